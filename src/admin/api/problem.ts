// RFC 9457
import { STATUS_CODES } from 'node:http';
import * as z from 'zod';
import { InvalidInput, type Path } from '../../config/problems.js';
import type { Refusal } from '../../http/refusal.js';

export const PROBLEM_JSON = 'application/problem+json';
const MOST_ERRORS = 100;

export const problemSchema = z.object({
  type: z
    .string()
    .describe('`urn:gatehouse:cause:{id}`, or `about:blank` where the cause is for the log only.'),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  fix: z.string().optional(),
  errors: z.array(z.object({ pointer: z.string(), detail: z.string() })).optional(),
  request_id: z.string(),
});

/** The cause and its detail are for administrators. Anyone else is told what the protocol endpoints would tell them. */
export function problemOf(
  refusal: Refusal,
  error: unknown,
  { requestId, mayKnowWhy }: { requestId: string; mayKnowWhy: boolean },
): z.output<typeof problemSchema> {
  const { id, status, description, detail, fix } = refusal;
  const told = mayKnowWhy
    ? { type: `urn:gatehouse:cause:${id}`, title: description, status, detail, fix }
    : { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, detail: description };
  const errors =
    error instanceof InvalidInput
      ? error.problems
          .slice(0, MOST_ERRORS)
          .map(({ path, message }) => ({ pointer: pointerTo(path), detail: message }))
      : undefined;
  return { ...told, errors, request_id: requestId };
}

/** RFC 6901 */
function pointerTo(path: Path): string {
  return path.map((step) => `/${String(step).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('');
}
