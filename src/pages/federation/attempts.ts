// A visit to a provider is remembered in the browser alone: an anonymous visitor stores nothing here,
// every tab has cookies of its own, and any instance can take the callback.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { randomToken } from '../../crypto/secrets.js';
import type { Handshake } from '../../federation/code-flow.js';
import { openJson, sealJson } from '../../oauth/flow/sealed.js';
import type { Services } from '../../services.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';

/** A signed-in user's wish to add a provider to their account. */
export interface Linking {
  sid: string;
  /** Where to return to, below the issuer. */
  path: string;
}

export interface Attempt extends Realm {
  state: string;
  provider: string;
  startedAt: number;
  /** Seconds: the earliest sign-in at the provider that the app accepts. */
  notBefore?: number;
  goal: { flow: string } | Linking;
}

const PURPOSE = 'provider attempt';
const COOKIE = 'via.';
const LIFETIME_SECONDS = 1800;
/** A browser keeps 4096 bytes of a cookie's name and value. */
const CHUNK_LENGTH = 3800;
/** Abandoned attempts go before the Cookie header outgrows a proxy's 8 KB. */
const MOST_LENGTH_IN_ALL = 6000;

export function newAttempt(
  { clock }: Services,
  realm: Realm,
  provider: string,
  goal: Attempt['goal'],
): Attempt {
  const { tenant, tenantIssuer } = realm;
  return { tenant, tenantIssuer, provider, goal, state: randomToken(16), startedAt: clock.now() };
}

export function callbackUrl({ issuer }: Services, realm: Realm, provider: string): string {
  return `${issuerOf(issuer, realm)}/signin/${provider}/callback`;
}

/** The nonce and the verifier derive from the state under our key, which keeps the cookie small. */
export function handshakeOf(services: Services, attempt: Attempt): Handshake {
  const { state } = attempt;
  return {
    redirectUri: callbackUrl(services, attempt, attempt.provider),
    state,
    nonce: services.vault.hash('provider nonce', state),
    verifier: services.vault.hash('provider verifier', state),
  };
}

export function rememberAttempt({ vault, cookies }: Services, reply: FastifyReply, attempt: Attempt): void {
  const sealed = sealJson(vault, PURPOSE, attempt);
  let length = sealed.length;
  // A browser lists its oldest cookies first (RFC 6265 §5.4).
  for (const [name, value] of cookies.startingWith(reply.request, COOKIE).reverse()) {
    length += name.length + value.length;
    if (length > MOST_LENGTH_IN_ALL && /^[\w.-]+$/.test(name)) cookies.clear(reply, name);
  }
  for (let index = 0; index * CHUNK_LENGTH < sealed.length; index++) {
    const chunk = sealed.slice(index * CHUNK_LENGTH, (index + 1) * CHUNK_LENGTH);
    cookies.set(reply, `${COOKIE}${attempt.state}.${index}`, chunk, { maxAge: LIFETIME_SECONDS });
  }
}

/** The live attempt that this browser began under this state. It works once: its cookies are cleared. */
export function takeAttempt(services: Services, reply: FastifyReply, state: string): Attempt | undefined {
  const chunks = chunksOf(services, reply.request, state);
  const attempt = openJson<Attempt>(services.vault, PURPOSE, chunks.join(''));
  if (attempt?.state !== state) return undefined;
  for (const index of chunks.keys()) services.cookies.clear(reply, `${COOKIE}${state}.${index}`);
  return services.clock.now() - attempt.startedAt < LIFETIME_SECONDS * 1000 ? attempt : undefined;
}

function chunksOf({ cookies }: Services, request: FastifyRequest, state: string): string[] {
  const start = `${COOKIE}${state}.`;
  const sent = new Map(cookies.startingWith(request, start));
  return Array.from({ length: sent.size }, (_unused, index) => sent.get(`${start}${index}`) ?? '');
}
