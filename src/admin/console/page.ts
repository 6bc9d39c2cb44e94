import type { Readable } from 'node:stream';
import type { ComponentChildren } from 'preact';
import type * as z from 'zod';
import { formatProblem, parse, type Problem } from '../../config/problems.js';
import type { Params } from '../../http/params.js';
import type { FormTarget } from '../../ui/page.js';
import type { Admin } from '../operations/admin.js';
import type { PathParams } from '../paths.js';

export const CONSOLE_PATH = '/admin';

/** What a page says after an action. The key travels in the URL, so no link can make it say anything else. */
export const NOTICES = {
  saved: 'Saved.',
  created: 'Created.',
  deleted: 'Deleted.',
  removed: 'Removed.',
  ended: 'Signed out. The apps of a session are told, as at any sign-out.',
  revoked: 'Revoked.',
  unlocked: 'Unlocked.',
  password: "The password is set. The user's other sessions and tokens have ended.",
  rotated: 'The next key is published.',
  reached: 'The provider answers.',
};

export type Query = Record<string, string | undefined>;

/** One request of an administrator who is signed in. */
export interface Visit {
  admin: Admin;
  params: PathParams;
  query: Params;
  /** Empty unless a form was sent. */
  form: Params;
  /** Set when the page is shown again, because the action of that name was refused. */
  failure?: { action: string; problems: Problem[] };
  /** The URL of a path within the console. */
  href(path: string, query?: Query): string;
  /** This page's URL, with its query changed. */
  here(changes: Query): string;
  /** For a form that runs one of this page's actions. */
  target(action: string, fields?: Record<string, string>): FormTarget;
}

export interface View {
  title: string;
  body: ComponentChildren;
}

export interface Download {
  filename: string;
  type: string;
  content: Readable;
}

/** A view is for what is shown only once. All else redirects, so that a reload repeats nothing. */
export type Outcome = View | { done: keyof typeof NOTICES; goTo?: string };

export interface ConsolePage {
  path: string;
  /** The path of the navigation's entry that it belongs to. */
  section: string;
  show(visit: Visit): Promise<View | Download> | View;
  /** A form posts to the page that shows it, with the action's name in `do`. */
  actions?: Record<string, (visit: Visit) => Promise<Outcome>>;
}

/** The query's parameters that the schema knows; a page has others too. */
export function readQuery<Schema extends z.ZodObject>({ query }: Visit, schema: Schema): z.output<Schema> {
  const given = Object.keys(schema.shape).map((name) => [name, query.optional(name)?.trim() || undefined]);
  return parse(schema, Object.fromEntries(given)) as z.output<Schema>;
}

/** The revision that the form was made from. */
export function revisionIn({ form }: Visit): number {
  return Number(form.required('revision'));
}

export function refused({ failure }: Visit, action: string): boolean {
  return failure?.action === action;
}

/** What was wrong with the value at `path`, if this action was refused. */
export function errorAt(visit: Visit, action: string, path: string[]): string | undefined {
  const problems = refused(visit, action) ? (visit.failure?.problems ?? []) : [];
  const messages = problems
    .filter((problem) => path.every((step, index) => problem.path[index] === step))
    .map(({ path: whole, message }) => {
      const [line, ...rest] = whole.slice(path.length);
      return typeof line === 'number' && rest.length === 0
        ? `entry ${line + 1}: ${message}`
        : formatProblem({ path: whole.slice(path.length), message });
    });
  return messages.slice(0, 5).join('; ') || undefined;
}
