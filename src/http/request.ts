import type { FastifyRequest } from 'fastify';
import { refuse } from './causes.js';
import { Params } from './params.js';
import { quote } from './refusal.js';

/** What has been learned of a request so far, for its log line and its error page. */
export interface RequestFacts {
  clientId?: string;
  tenant?: string;
  uiLocales?: string;
  /** Where an error page may offer to go. */
  returnTo?: { url: string; name: string };
}

declare module 'fastify' {
  interface FastifyRequest {
    facts: RequestFacts;
    /** Undefined when it cannot be known, as behind a proxy that is not trusted. */
    readonly clientAddress: string | undefined;
  }
}

export function originOf(
  request: FastifyRequest,
  actor?: string,
): { actor?: string; address?: string; requestId: string } {
  return { actor, address: request.clientAddress, requestId: request.id };
}

export function isForm(request: FastifyRequest): boolean {
  return /^application\/x-www-form-urlencoded/i.test(request.headers['content-type'] ?? '');
}

/** The form of a POST, or else the query. Never a mix of both. */
export function paramsOf(request: FastifyRequest): Params {
  if (request.method !== 'POST') return new Params(request.query);
  if (isForm(request)) return new Params(request.body);
  throw refuse.body_unreadable(
    `the content type is ${quote(request.headers['content-type'] ?? '')}, not a form's`,
  );
}

export function pathOf(request: FastifyRequest): string {
  const end = request.url.indexOf('?');
  return request.url.slice(0, end < 0 ? 200 : Math.min(end, 200));
}

/** Adds parameters to a URI and leaves what it has, to the letter (RFC 6749 §3.1.2). */
export function withQuery(uri: string, fields: Record<string, string | undefined>): string {
  const query = encodeFields(fields);
  if (!query) return uri;
  const [, start = '', fragment = ''] = /^([^#]*)(.*)$/s.exec(uri) ?? [];
  return `${start}${start.includes('?') ? '&' : '?'}${query}${fragment}`;
}

/** Spaces become %20, which every client reads; not all of them read +. */
export function encodeFields(fields: Record<string, string | undefined>): string {
  const pairs: string[] = [];
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined) pairs.push(`${name}=${encodeURIComponent(value)}`);
  }
  return pairs.join('&');
}
