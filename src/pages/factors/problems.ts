import type { FastifyReply } from 'fastify';
import { Refusal } from '../../http/refusal.js';
import { prepareRefusal } from '../../oauth/refusals.js';
import type { Services } from '../../services.js';

/** The refusals that have a text of their own, by their id. */
const NAMED = [
  'factor_code_wrong',
  'factor_code_used',
  'factor_locked_out',
  'passkey_registered',
  'too_many_passkeys',
  'last_way_in',
] as const;

export type Problem = (typeof NAMED)[number] | 'passkey_refused';

/** Tells the operator why, and gives what to tell the user on the same form. Any other error is thrown again. */
export function problemOf(
  { services, reply }: { services: Services; reply: FastifyReply },
  error: unknown,
): Problem {
  const problem = error instanceof Refusal ? problemFor(error.id) : undefined;
  if (!problem) throw error;
  // As on the sign-in page, the form is the answer.
  if (prepareRefusal(services, reply, error).status !== 429) reply.code(200);
  return problem;
}

function problemFor(id: string): Problem | undefined {
  if (id === 'address_blocked') return 'factor_locked_out';
  return NAMED.find((name) => name === id) ?? (id.startsWith('passkey') ? 'passkey_refused' : undefined);
}
