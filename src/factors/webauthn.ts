// Checks what a browser answered. Import it on first use: the library is large.
import { verifyAuthenticationResponse, verifyRegistrationResponse } from '@simplewebauthn/server';
import { decodeAttestationObject, isoBase64URL, isoCBOR } from '@simplewebauthn/server/helpers';
import * as z from 'zod';
import { quote, Refusal } from '../http/refusal.js';
import { refuse } from './causes.js';
import { ALGORITHMS, type Occasion, type RelyingParty } from './relying-party.js';
import type { NewPasskey, Passkey } from './store.js';

const base64url = z.string().regex(/^[\w-]+$/);
/** 1023 bytes (WebAuthn §7.1). */
const credentialId = base64url.max(1364);

const assertionSchema = z.object({
  id: credentialId,
  clientDataJSON: base64url,
  authenticatorData: base64url,
  signature: base64url,
  userHandle: z.string().optional(),
});
export type Assertion = z.output<typeof assertionSchema>;

const attestationSchema = z.object({
  id: credentialId,
  clientDataJSON: base64url,
  attestationObject: base64url,
  transports: z
    .array(z.string().regex(/^[\w-]{1,32}$/))
    .max(10)
    .default([]),
  discoverable: z.boolean().default(true),
});

export interface Verified {
  /** The caller must spend it. */
  challenge: string;
  /** RFC 8176: `swk` for a passkey that syncs, `hwk` for one that says it stays on its device. */
  method: string;
  userVerified: boolean;
}

export function readAssertion(json: string): Assertion {
  return read(assertionSchema, json);
}

export async function verifyAssertion(
  party: RelyingParty,
  occasion: Occasion,
  { id, ...response }: Assertion,
  passkey: Passkey,
): Promise<Verified & { counter: number }> {
  if (response.userHandle && response.userHandle !== party.userHandle(passkey.sub)) {
    throw refuse.passkey_invalid('its user handle is of another user');
  }
  const { challenge, result } = await verifying(party, occasion, (expected) =>
    verifyAuthenticationResponse({
      ...expected,
      response: { ...credentialOf(id), response },
      credential: { id, publicKey: new Uint8Array(passkey.publicKey), counter: passkey.counter },
    }),
  );
  if (!result.verified) throw refuse.passkey_invalid('the signature is wrong');
  const { credentialDeviceType, userVerified, newCounter } = result.authenticationInfo;
  return { challenge, method: METHODS[credentialDeviceType], userVerified, counter: newCounter };
}

export async function verifyCreation(
  party: RelyingParty,
  occasion: Occasion,
  json: string,
): Promise<Verified & { passkey: Omit<NewPasskey, 'sub' | 'name'> }> {
  const { id, clientDataJSON, attestationObject, transports, discoverable } = read(attestationSchema, json);
  const { challenge, result } = await verifying(party, occasion, (expected) =>
    verifyRegistrationResponse({
      ...expected,
      supportedAlgorithmIDs: ALGORITHMS,
      response: {
        ...credentialOf(id),
        response: { clientDataJSON, attestationObject: withoutStatement(attestationObject) },
      },
    }),
  );
  if (result.registrationInfo?.credential.id !== id)
    throw refuse.passkey_invalid('it names two credential ids');
  const { credential, credentialDeviceType, userVerified } = result.registrationInfo;
  const publicKey = Buffer.from(credential.publicKey);
  return {
    challenge,
    method: METHODS[credentialDeviceType],
    userVerified,
    passkey: {
      id,
      publicKey,
      counter: credential.counter,
      transports,
      standalone: discoverable && userVerified,
    },
  };
}

const METHODS = { singleDevice: 'hwk', multiDevice: 'swk' };

const credentialOf = (
  id: string,
): { id: string; rawId: string; type: 'public-key'; clientExtensionResults: object } => ({
  id,
  rawId: id,
  type: 'public-key',
  clientExtensionResults: {},
});

/** No maker is trusted over another, and the library would fetch the revocation lists that a sender's certificates name. */
function withoutStatement(attestationObject: string): string {
  const authData = decodeAttestationObject(isoBase64URL.toBuffer(attestationObject)).get('authData');
  const parts = new Map<string, Parameters<typeof isoCBOR.encode>[0]>([
    ['fmt', 'none'],
    ['attStmt', new Map()],
    ['authData', authData],
  ]);
  return isoBase64URL.fromBuffer(isoCBOR.encode(parts));
}

function read<Schema extends z.ZodType>(schema: Schema, json: string): z.output<Schema> {
  try {
    return schema.parse(JSON.parse(json));
  } catch {
    throw refuse.passkey_invalid('the credential field does not hold what the page sends');
  }
}

interface Expectations {
  expectedChallenge: (challenge: string) => boolean;
  expectedOrigin: string;
  expectedRPID: string;
  requireUserVerification: false;
}

/** The library throws plain errors at bad input. */
async function verifying<Result>(
  party: RelyingParty,
  occasion: Occasion,
  verify: (expected: Expectations) => Promise<Result>,
): Promise<{ challenge: string; result: Result }> {
  let challenge = '';
  try {
    const result = await verify({
      expectedChallenge(sent) {
        if (!party.isLive(occasion, sent)) {
          throw refuse.passkey_challenge_stale('the challenge is too old, or was made for something else');
        }
        challenge = sent;
        return true;
      },
      expectedOrigin: party.origin,
      expectedRPID: party.id,
      requireUserVerification: false,
    });
    return { challenge, result };
  } catch (error) {
    if (error instanceof Refusal) throw error;
    throw refuse.passkey_invalid(quote(error instanceof Error ? error.message : String(error)));
  }
}
