import * as z from 'zod';
import type { Origin } from '../../audit/audit.js';
import type { Services } from '../../services.js';

/** Whom an operation works for. The API and the console check authority; the operations trust it. */
export interface Admin {
  services: Services;
  origin: Origin;
  /** Set when a user acts, and not a client by itself. */
  self?: { sub: string; sid?: string };
}

export const instant = z.iso.datetime();

export function iso(time: Date | number): string;
export function iso(time: Date | number | null | undefined): string | undefined;
export function iso(time: Date | number | null | undefined): string | undefined {
  return time === undefined || time === null ? undefined : new Date(time).toISOString();
}
