// What a page asks of the browser. Every sign-in page has it, so it needs no library and stores nothing.
import { isIP } from 'node:net';
import type {
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialDescriptorJSON,
  PublicKeyCredentialRequestOptionsJSON,
} from '@simplewebauthn/server';
import type { Vault } from '../crypto/vault.js';
import type { Clock } from '../db/clock.js';
import { nameOf, type User } from '../users/user.js';
import type { PasskeySummary } from './store.js';

/** As long as a sign-in page may stay open with its autofill waiting. */
export const CHALLENGE_LIFETIME_MS = 2 * 3_600_000;
const PROMPT_TIMEOUT_MS = 300_000;
/** COSE's ES256, EdDSA and RS256. */
export const ALGORITHMS = [-7, -8, -257];

/** What a challenge is for. It is useless for anything else. */
export type Occasion = `${'sign-in' | 'second factor' | 'enrolment'} ${string}`;

export interface RelyingParty {
  id: string;
  origin: string;
  /** Without a list, the user picks any passkey of this host, and must be verified. */
  requestOptions(occasion: Occasion, allowed?: PasskeySummary[]): PublicKeyCredentialRequestOptionsJSON;
  creationOptions(
    occasion: Occasion,
    user: User,
    existing: PasskeySummary[],
    serviceName: string,
  ): PublicKeyCredentialCreationOptionsJSON;
  isLive(occasion: Occasion, challenge: string): boolean;
  userHandle(sub: string): string;
}

/** Undefined where browsers refuse passkeys: on an IP address, or on http outside localhost. */
export function createRelyingParty({
  issuer,
  vault,
  clock,
}: {
  issuer: string;
  vault: Vault;
  clock: Clock;
}): RelyingParty | undefined {
  const { protocol, hostname: id, origin } = new URL(issuer);
  const isSecure = protocol === 'https:' || /(^|\.)localhost$/.test(id);
  if (!isSecure || isIP(id) || id.startsWith('[')) return undefined;

  // The occasion is sealed inside: the vault keeps a key for each purpose, and there is no end of flows.
  const challengeFor = (occasion: Occasion): string =>
    vault.seal('passkey challenge', JSON.stringify([occasion, clock.now() + CHALLENGE_LIFETIME_MS]));
  const userHandle = (sub: string): string => vault.hash('passkey user', sub);

  return {
    id,
    origin,
    userHandle,
    isLive(occasion, challenge) {
      const opened = vault.open('passkey challenge', challenge);
      if (!opened) return false;
      const [madeFor, expiresAt] = JSON.parse(opened.toString()) as [string, number];
      return madeFor === occasion && clock.now() < expiresAt;
    },
    requestOptions: (occasion, allowed) => ({
      rpId: id,
      challenge: challengeFor(occasion),
      timeout: PROMPT_TIMEOUT_MS,
      allowCredentials: allowed?.map(toDescriptor),
      userVerification: allowed ? 'discouraged' : 'required',
    }),
    creationOptions: (occasion, user, existing, serviceName) => ({
      rp: { id, name: serviceName },
      user: { id: userHandle(user.sub), name: user.username, displayName: nameOf(user) },
      challenge: challengeFor(occasion),
      timeout: PROMPT_TIMEOUT_MS,
      pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: 'public-key', alg })),
      excludeCredentials: existing.map(toDescriptor),
      authenticatorSelection: { residentKey: 'preferred', userVerification: 'preferred' },
      attestation: 'none',
      extensions: { credProps: true },
    }),
  };
}

function toDescriptor({ id, transports }: PasskeySummary): PublicKeyCredentialDescriptorJSON {
  return { type: 'public-key', id, transports };
}
