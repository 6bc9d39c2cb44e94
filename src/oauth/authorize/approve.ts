import type { Client } from '../../clients/client.js';
import { randomToken, sha256 } from '../../crypto/secrets.js';
import { refuse } from '../../grants/causes.js';
import { keepUntil, newGrant, type CodeTerms, type Grant, type RequestedClaims } from '../../grants/grant.js';
import { originOf } from '../../http/request.js';
import type { Impersonation } from '../../impersonation/store.js';
import { withinResources } from '../../scopes/requests.js';
import { addParticipant } from '../../sessions/store.js';
import { identityClaimNames } from '../../tokens/claims.js';
import type { UserTokenOrder } from '../../tokens/minter.js';
import type { AppDestination, Visit } from '../flow/flow.js';
import type { Approval } from '../flow/next-step.js';
import { sessionState } from '../logout/session-state.js';
import { returns } from './request.js';

const CODE_LIFETIME_MS = 60_000;

/** The grant that an approved flow leads to, not yet stored. It starts or ends an impersonation if the flow does. */
export async function grantOf(
  visit: Visit,
  client: Client,
  approval: Approval,
  code?: CodeTerms,
): Promise<Grant> {
  const { services, flow } = visit;
  const { signedIn, acting, scopes, claims } = approval;
  const { sid, authentication } = signedIn.session;
  const impersonation = await settleImpersonation(visit, client, approval);
  return newGrant(
    {
      tenant: flow.tenant,
      tenantIssuer: flow.tenantIssuer,
      clientId: client.client_id,
      sub: acting.user.sub,
      sid,
      scopes,
      endsAt: impersonation?.expiresAt.getTime(),
      details: {
        authentication,
        code,
        claims,
        resources: flow.resources,
        requestedClaims: consentedClaims(visit, client, scopes),
        impersonation: impersonation && { id: impersonation.id, actor: impersonation.actor },
      },
    },
    services.clock.now(),
  );
}

/** Where the user is asked for consent, the `claims` parameter reaches only into the scopes that they allowed. */
function consentedClaims(
  { services, flow }: Visit,
  client: Client,
  scopes: string[],
): RequestedClaims | undefined {
  const requested = flow.requestedClaims;
  if (!requested || !(client.require_consent || flow.prompt.includes('consent'))) return requested;
  const allowed = identityClaimNames(services.registry.current, scopes);
  const within = (names: string[]): string[] => names.filter((name) => allowed.includes(name));
  return { idToken: within(requested.idToken), userinfo: within(requested.userinfo) };
}

async function settleImpersonation(
  { services, request }: Visit,
  client: Client,
  { signedIn, acting }: Approval,
): Promise<Impersonation | undefined> {
  if (acting.change === 'none' || acting.change === 'continue') return acting.impersonation;
  const origin = originOf(request, `user:${signedIn.user.sub}`);
  if (acting.change !== 'end')
    return services.impersonations.start(signedIn.session, client.client_id, acting.user, origin);
  await services.impersonations.end(services.db, acting.impersonation, 'the actor reverted', origin);
  return undefined;
}

/** Stores the grant, and returns the fields of the authorization response. */
export async function grantToApp(
  visit: Visit,
  client: Client,
  destination: AppDestination,
  approval: Approval,
): Promise<Record<string, string>> {
  const { services } = visit;
  const { redirectUri, challenge, nonce, dpopKey } = destination;
  const now = services.clock.now();
  const code = returns(destination, 'code') ? randomToken() : undefined;
  const terms =
    code === undefined
      ? undefined
      : { expiresAt: now + CODE_LIFETIME_MS, redirectUri, challenge, nonce, dpopKey };
  const grant = await grantOf(visit, client, approval, terms);
  await join(visit, approval, grant);

  const fields: Record<string, string> = code === undefined ? {} : { code };
  const order =
    destination.responseType === 'code' ? undefined : await frontChannelOrder(visit, client, approval, grant);
  const access =
    order && returns(destination, 'token') ? await services.minter.accessToken(order) : undefined;
  if (access) {
    fields.access_token = access.value;
    fields.token_type = 'Bearer';
    fields.expires_in = String(access.expiresIn);
    fields.scope = access.scopes.join(' ');
  }
  if (order && returns(destination, 'id_token')) {
    const alone = destination.responseType === 'id_token';
    fields.id_token = await services.minter.idToken(order, {
      nonce,
      code,
      accessToken: access?.value,
      alone,
    });
  }
  if (grant.scopes.includes('openid') && /^https?:/.test(redirectUri)) {
    fields.session_state = sessionState(client.client_id, redirectUri, approval.signedIn.session.sid);
  }

  if (code !== undefined || access) {
    const codeHash = code === undefined ? undefined : sha256(code);
    const write = { grant, codeHash, reference: access?.reference, keepUntil: keepUntil(grant, client, now) };
    if (!(await services.grants.create({ ...write, user: approval.acting.user })))
      throw refuse.user_changed();
  }
  if (order)
    services.signals.emit('tokens', {
      grantType: 'implicit',
      clientId: grant.clientId,
      tenant: grant.tenant,
      sub: grant.sub,
    });
  return fields;
}

/** Lists the client in the session, so that it hears of the sign-out. */
async function join(
  { services }: Visit,
  { signedIn: { session } }: Approval,
  { clientId, tenantIssuer, sub }: Grant,
): Promise<void> {
  const listed = session.participants.some(
    (each) => each.clientId === clientId && each.tenantIssuer === tenantIssuer && each.sub === sub,
  );
  if (!listed) await addParticipant(services.db, session.sid, { clientId, tenantIssuer, sub });
}

async function frontChannelOrder(
  { services }: Visit,
  client: Client,
  { acting: { user } }: Approval,
  grant: Grant,
): Promise<UserTokenOrder> {
  const { scopes, details } = grant;
  const addedClaims = await services.hooks.claims({
    clientId: grant.clientId,
    user,
    scopes,
    actor: details.impersonation?.actor,
  });
  const configuration = services.registry.current;
  return {
    client,
    realm: grant,
    ...withinResources(configuration, scopes, details.resources),
    subject: { user, grant, addedClaims },
  };
}
