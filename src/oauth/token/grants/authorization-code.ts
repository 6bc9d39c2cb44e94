// RFC 6749 §4.1.3, RFC 7636 §4.6
import { describeMismatch } from '../../../clients/redirect-uris.js';
import { sha256 } from '../../../crypto/secrets.js';
import { FIRST_GENERATION, UNSPENT_CODE, type CodeTerms } from '../../../grants/grant.js';
import { spendCode } from '../../../grants/store.js';
import { span, type Refusal } from '../../../http/refusal.js';
import type { Services } from '../../../services.js';
import { refuse as refuseProof } from '../../dpop/causes.js';
import { refuse } from '../causes.js';
import { checkOwnership, type GrantType, type TokenRequest } from '../grant.js';

export function authorizationCodeGrant({
  db,
  clock,
  grants,
}: Pick<Services, 'db' | 'clock' | 'grants'>): GrantType {
  return {
    type: 'authorization_code',
    parameters: ['code'],
    scopes: 'granted',
    continuesGrant: true,
    async authorize(request) {
      const stored = await grants.byCode(sha256(request.params.required('code')));
      const terms = stored?.grant.details.code;
      if (!stored || terms?.redirectUri === undefined) throw refuse.code_unknown();
      const { grant } = stored;
      checkOwnership(request, grant);

      const mismatch = mismatchOf(request, terms, terms.redirectUri);
      if (grant.generation !== UNSPENT_CODE) {
        // Only a try that could have succeeded shows a theft; anyone who saw the code could send a wrong one.
        if (mismatch) throw refuse.code_reused('the code was spent by an earlier try');
        await grants.revoke(grant, 'its code was redeemed twice', request.origin);
        throw refuse.code_reused('the code was spent by an earlier try, and this second one ended the grant');
      }
      if (mismatch) {
        await spendCode(db, grant.id);
        throw mismatch;
      }
      if (terms.expiresAt <= clock.now())
        throw refuse.code_expired(`it was issued ${span(clock.now() - grant.createdAt)} ago`);
      return {
        kind: 'grant',
        stored,
        scopes: grant.scopes,
        generation: FIRST_GENERATION,
        nonce: terms.nonce,
      };
    },
  };
}

function mismatchOf(
  { params, dpopKey }: TokenRequest,
  terms: CodeTerms,
  expectedUri: string,
): Refusal | undefined {
  const redirectUri = params.optional('redirect_uri');
  if (redirectUri === undefined) return refuse.code_redirect_uri_mismatch('redirect_uri is missing');
  if (redirectUri !== expectedUri) {
    return refuse.code_redirect_uri_mismatch(
      describeMismatch('redirect_uri', redirectUri, [expectedUri], 'the one sent to authorize'),
    );
  }
  if (terms.dpopKey !== undefined && terms.dpopKey !== dpopKey) {
    return refuseProof.dpop_key_mismatch(
      'the code is bound to a key, and the request has no proof by that key',
    );
  }
  const problem = verifierProblem(params.optional('code_verifier'), terms.challenge);
  return problem === undefined ? undefined : refuse.code_verifier_wrong(problem);
}

function verifierProblem(verifier: string | undefined, challenge: string | undefined): string | undefined {
  // RFC 9700 §4.8.2: a verifier without a challenge means that someone removed the challenge.
  if (challenge === undefined)
    return verifier && 'code_verifier was sent, but authorize had no code_challenge';
  if (verifier === undefined) return 'code_verifier is missing';
  if (!/^[\w.~-]{43,128}$/.test(verifier)) return 'code_verifier must be 43 to 128 letters, digits and -._~';
  return sha256(verifier).toString('base64url') === challenge
    ? undefined
    : 'code_verifier does not match the code_challenge';
}
