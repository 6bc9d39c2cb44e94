import type { FastifyReply } from 'fastify';
import { refuse } from '../../federation/causes.js';
import type { Answer } from '../../federation/code-flow.js';
import { isDirectory, type Provider } from '../../federation/schema.js';
import { redirect } from '../../http/redirect.js';
import { quote, Refusal } from '../../http/refusal.js';
import { originOf, withQuery } from '../../http/request.js';
import { sessionOf } from '../../oauth/flow/browser.js';
import { openJson, sealJson } from '../../oauth/flow/sealed.js';
import type { Services } from '../../services.js';
import type { Session, SignedIn } from '../../sessions/session.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';
import { handshakeOf, newAttempt, rememberAttempt, type Attempt, type Linking } from './attempts.js';

const PURPOSE = 'link a provider';
const LIFETIME_MS = 300_000;

type Ticket = Linking & Realm & { provider: string; expiresAt: number };

/**
 * Where to send a user who wants to link a provider; they come back to `path`. A link is a new way into
 * the account, so call it from a POST whose form token is checked, after a recent and full sign-in.
 */
export function linkUrl(
  services: Services,
  realm: Realm,
  { sid }: Session,
  provider: string,
  path: string,
): string {
  const { tenant, tenantIssuer } = realm;
  const ticket: Ticket = {
    tenant,
    tenantIssuer,
    sid,
    provider,
    path,
    expiresAt: services.clock.now() + LIFETIME_MS,
  };
  return `${services.issuer}/signin/${provider}?link=${sealJson(services.vault, PURPOSE, ticket)}`;
}

export async function startLinking(
  services: Services,
  reply: FastifyReply,
  sealed: string,
): Promise<FastifyReply> {
  const ticket = openJson<Ticket>(services.vault, PURPOSE, sealed);
  if (!ticket || ticket.expiresAt <= services.clock.now()) {
    throw refuse.provider_attempt_unknown('the link parameter is damaged or too old');
  }
  const { sid, path } = ticket;
  const attempt = newAttempt(services, ticket, ticket.provider, { sid, path });
  const { provider } = await partiesOf(services, reply, attempt, ticket);
  const upstream = await services.federation.upstream();
  const url = await upstream.authorizationUrl(provider, handshakeOf(services, attempt), {
    selectAccount: true,
  });
  rememberAttempt(services, reply, attempt);
  return redirect(reply, url);
}

export async function finishLinking(
  services: Services,
  reply: FastifyReply,
  attempt: Attempt,
  linking: Linking,
  answer: Answer,
): Promise<FastifyReply> {
  const { provider, signedIn } = await partiesOf(services, reply, attempt, linking);
  const { sub } = signedIn.user;
  const page = issuerOf(services.issuer, attempt) + linking.path;
  try {
    const { profile } = await (
      await services.federation.upstream()
    ).redeem(provider, handshakeOf(services, attempt), answer);
    await services.federation.identities.link(
      signedIn.user,
      provider,
      profile,
      originOf(reply.request, `user:${sub}`),
    );
  } catch (error) {
    if (error instanceof Refusal && error.id === 'provider_denied') return redirect(reply, page);
    throw error;
  }
  return redirect(reply, withQuery(page, { done: 'provider_linked' }));
}

async function partiesOf(
  services: Services,
  { request }: FastifyReply,
  attempt: Attempt,
  { sid, path }: Linking,
): Promise<{ provider: Provider; signedIn: SignedIn }> {
  const { tenant } = attempt;
  const issuer = issuerOf(services.issuer, attempt);
  Object.assign(request.facts, { tenant, returnTo: { url: issuer + path, name: new URL(issuer).host } });
  const signedIn = await sessionOf(services, request, tenant);
  if (signedIn?.session.sid !== sid) throw refuse.identity_link_session_changed();
  const provider = services.registry.current.provider(tenant, attempt.provider);
  if (!provider || isDirectory(provider)) {
    throw refuse.provider_not_offered(
      `the tenant "${tenant}" has no provider ${quote(attempt.provider)} to link`,
    );
  }
  return { provider, signedIn };
}
