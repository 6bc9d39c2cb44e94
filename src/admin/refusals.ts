import { Conflict, InvalidInput, NotFound, OperatorError, type Path } from '../config/problems.js';
import { refuse } from './causes.js';

const MOST_DETAIL_LENGTH = 2000;

const CONFLICTS = {
  exists: refuse.admin_name_taken,
  stale: refuse.admin_revision_stale,
  owned_by_file: refuse.admin_owned_by_file,
};

/** Gives an operator's error its cause and status. Any other error is returned as it is. */
export function withCause(error: unknown): unknown {
  if (!(error instanceof OperatorError)) return error;
  const detail = error.message.slice(0, MOST_DETAIL_LENGTH).replace(/\p{Surrogate}/u, '');
  if (error instanceof Conflict) return CONFLICTS[error.reason](detail);
  return error instanceof NotFound ? refuse.admin_not_found(detail) : refuse.admin_input_invalid(detail);
}

export function invalid(path: Path, message: string): InvalidInput {
  return new InvalidInput([{ path, message }]);
}
