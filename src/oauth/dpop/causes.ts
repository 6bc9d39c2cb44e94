import { defineCauses } from '../../http/refusal.js';

export const refuse = defineCauses({
  dpop_proof_missing: {
    error: 'invalid_dpop_proof',
    description: 'This request needs a DPoP proof.',
    fix: 'Send a DPoP header (RFC 9449), or turn off dpop_bound_access_tokens on the client.',
  },
  dpop_proof_invalid: {
    error: 'invalid_dpop_proof',
    description: 'The DPoP proof is not valid.',
    fix: "The detail names the part. htu is the endpoint as discovery lists it; iat must be within five minutes of the server's clock.",
  },
  dpop_proof_replayed: {
    error: 'invalid_dpop_proof',
    description: 'The DPoP proof has been used before.',
    fix: 'Make a new proof, with a new jti, for every request and every retry.',
  },
  dpop_key_mismatch: {
    error: 'invalid_grant',
    description: 'The code or token is bound to another key.',
    fix: 'Sign each proof with the key that was used at authorize or at the first token request.',
  },
});
