// The checks on an authorization request (RFC 6749 §4.1.1, OpenID Connect Core §3.1.2.2).
import { allowsProvider, type Client } from '../../clients/client.js';
import { checkTenant } from '../../clients/lookup.js';
import { describeMismatch, isRegistered } from '../../clients/redirect-uris.js';
import { inCanonicalOrder, RESPONSE_TYPES, type ResponseType } from '../../clients/schema.js';
import { refuse as refuseParameter } from '../../http/causes.js';
import type { Params } from '../../http/params.js';
import { quote, Refusal } from '../../http/refusal.js';
import { refuse as refuseScope } from '../../scopes/causes.js';
import { checkScopes, defaultScopes, resourceTargets } from '../../scopes/requests.js';
import type { Services } from '../../services.js';
import { LOCAL_IDP } from '../../sessions/session.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';
import { readIdTokenHint } from '../../tokens/id-token-hint.js';
import { newFlow, type AppDestination, type Flow, type ReturnAddress } from '../flow/flow.js';
import { acrValues, selectTenant } from '../realm.js';
import { refuse } from './causes.js';
import { readClaimsParameter } from './claims-parameter.js';

export const RESPONSE_MODES = ['query', 'fragment', 'form_post'] as const;
const PROMPTS = ['none', 'login', 'consent', 'select_account'];

export function promptsFor({ accounts }: Services, tenant: string): string[] {
  return accounts.isSignUpOpen(tenant) ? [...PROMPTS, 'create'] : PROMPTS;
}

export type AppFlow = Flow & { destination: AppDestination };

interface Draft {
  services: Services;
  client: Client;
  params: Params;
  flow: AppFlow;
}

/** Each reads its parameters into the flow, or throws. They run in this order. */
const CHECKS: ((draft: Draft) => void | Promise<void>)[] = [
  responseMode,
  tenant,
  scopes,
  resources,
  nonce,
  pkce,
  dpopKey,
  prompt,
  maxAge,
  hints,
  provider,
  impersonation,
  claims,
  idTokenHint,
];

/** Until this has passed, no error may be sent to the redirect URI (RFC 6749 §4.1.2.1). */
export function checkReturnAddress(client: Client, params: Params): ReturnAddress {
  const redirectUri = params.required('redirect_uri');
  if (!isRegistered(client, client.redirect_uris, redirectUri)) {
    throw refuse.redirect_uri_mismatch(describeMismatch('redirect_uri', redirectUri, client.redirect_uris));
  }
  const hasTokens = /token/.test(leniently(params, 'response_type') ?? '');
  const asked = RESPONSE_MODES.find((mode) => mode === leniently(params, 'response_mode'));
  const responseMode = hasTokens && asked !== 'form_post' ? 'fragment' : (asked ?? 'query');
  return { redirectUri, responseMode, state: leniently(params, 'state') };
}

/** For choosing how to deliver an error, which may well be about this very parameter. */
export function leniently(params: Params, name: string): string | undefined {
  try {
    return params.optional(name);
  } catch (error) {
    if (error instanceof Refusal) return undefined;
    throw error;
  }
}

export async function checkRequest(
  services: Services,
  client: Client,
  realm: Realm,
  params: Params,
  address: ReturnAddress,
): Promise<AppFlow> {
  const destination: AppDestination = {
    kind: 'app',
    ...address,
    state: params.optional('state'),
    responseType: responseType(client, params),
  };
  const flow = {
    ...newFlow(realm, destination, services.clock.now()),
    destination,
    clientId: client.client_id,
  };
  const draft = { services, client, params, flow };
  for (const check of CHECKS) await check(draft);
  return flow;
}

export function returns({ responseType }: AppDestination, part: 'code' | 'token' | 'id_token'): boolean {
  return responseType.split(' ').includes(part);
}

function responseType(client: Client, params: Params): ResponseType {
  const asked = inCanonicalOrder(params.required('response_type'));
  const type = RESPONSE_TYPES.find((each) => each === asked);
  if (!type || (client.profile === 'fapi2' && type !== 'code'))
    throw refuse.response_type_unknown(`response_type is ${quote(asked)}`);
  if (!client.response_types.includes(type)) {
    throw refuse.response_type_not_allowed(
      `"${type}" is not among the client's response_types [${client.response_types.join(', ')}]`,
    );
  }
  if (client.dpop_bound_access_tokens && type.split(' ').includes('token')) {
    throw refuse.response_type_not_allowed(
      'a token from authorize cannot be bound to a key, as dpop_bound_access_tokens demands',
    );
  }
  return type;
}

function responseMode({ params, flow: { destination } }: Draft): void {
  const asked = params.optional('response_mode') ?? destination.responseMode;
  if (asked !== destination.responseMode) {
    throw refuse.response_mode_invalid(
      `response_mode is ${quote(asked)}, with response_type "${destination.responseType}"`,
    );
  }
}

function tenant({ services, client, params, flow }: Draft): void {
  flow.tenant = selectTenant(flow, params.words('acr_values')).tenant;
  checkTenant(services.registry.current, client, flow.tenant);
}

function scopes({ services: { registry }, client, params, flow }: Draft): void {
  let asked = params.words('scope');
  // MCP clients send none when their server names none.
  if (asked.length === 0 && client.selfRegistered) asked = defaultScopes(registry.current, client, ['api']);
  flow.scopes = checkScopes(registry.current, client, asked, returns(flow.destination, 'code'));
  if (flow.scopes.every((scope) => scope === 'offline_access')) throw refuseScope.scope_missing();
  if (returns(flow.destination, 'id_token') && !flow.scopes.includes('openid')) throw refuse.openid_missing();
}

function resources({ services, params, flow }: Draft): void {
  const named = params.all('resource');
  resourceTargets(services.registry.current, named, flow.scopes);
  if (named.length > 0) flow.resources = named;
}

function nonce({ params, flow: { destination } }: Draft): void {
  destination.nonce = params.optional('nonce');
  if (destination.nonce === undefined && returns(destination, 'id_token')) throw refuse.nonce_missing();
}

function pkce({ client, params, flow: { destination } }: Draft): void {
  if (!returns(destination, 'code')) return;
  const challenge = params.optional('code_challenge');
  const method = params.optional('code_challenge_method');
  if (challenge === undefined) {
    if (client.require_pkce) throw refuse.pkce_missing();
    if (method !== undefined)
      throw refuse.pkce_invalid('code_challenge_method was sent without code_challenge');
    return;
  }
  if (method !== 'S256')
    throw refuse.pkce_invalid(`code_challenge_method is ${quote(method ?? 'plain')}; only S256 is accepted`);
  if (!isDigest(challenge))
    throw refuse.pkce_invalid(`code_challenge must be 43 base64url characters; it has ${challenge.length}`);
  destination.challenge = challenge;
}

const isDigest = (text: string): boolean => /^[\w-]{43}$/.test(text);

function dpopKey({ params, flow: { destination } }: Draft): void {
  destination.dpopKey = params.optional('dpop_jkt');
  if (destination.dpopKey !== undefined && !isDigest(destination.dpopKey)) {
    throw refuseParameter.parameter_invalid('dpop_jkt must be a SHA-256 JWK thumbprint');
  }
}

function prompt({ services, params, flow }: Draft): void {
  flow.prompt = params.words('prompt');
  const unknown = flow.prompt.find((value) => !promptsFor(services, flow.tenant).includes(value));
  if (unknown !== undefined)
    throw refuse.prompt_invalid(`prompt has the unsupported value ${quote(unknown)}`);
  if (flow.prompt.includes('none') && flow.prompt.length > 1)
    throw refuse.prompt_invalid('none is combined with another value');
}

function maxAge({ params, flow }: Draft): void {
  const seconds = params.optional('max_age');
  if (seconds === undefined) return;
  if (!/^\d{1,15}$/.test(seconds))
    throw refuseParameter.parameter_invalid(`max_age must be whole seconds; it is ${quote(seconds)}`);
  flow.maxAge = Number(seconds);
}

function hints({ params, flow }: Draft): void {
  flow.loginHint = params.optional('login_hint');
  flow.domainHint = params.optional('domain_hint');
  flow.uiLocales = params.optional('ui_locales');
  const values = params.words('acr_values');
  if (values.includes('mfa')) flow.mfa = true;
  [flow.signInCode] = acrValues(values, 'otac');
}

function provider({ services, client, params, flow }: Draft): void {
  const [name] = acrValues(params.words('acr_values'), 'idp');
  if (name === undefined) return;
  // Names are lower case here, and apps written for IdentityServer send `idp:Google`.
  const idp = name.toLowerCase();
  const available =
    idp === LOCAL_IDP
      ? client.local_login
      : services.registry.current.provider(flow.tenant, idp) && allowsProvider(client, idp);
  if (available) flow.idp = idp;
  // IdentityServer drops a hint that it cannot follow.
  else if (!client.compat)
    throw refuse.idp_not_available(
      `${quote(name)} is not a way in to this client in the tenant "${flow.tenant}"`,
    );
}

function impersonation({ params, flow }: Draft): void {
  const values = params.words('acr_values');
  const targets = acrValues(values, 'impersonate');
  const reverts = acrValues(values, 'revertimpersonate').some((value) => value.toLowerCase() === 'true');
  if (targets.length + Number(reverts) > 1) {
    throw refuseParameter.parameter_invalid(
      'acr_values may have one Impersonate, or RevertImpersonate, and no more',
    );
  }
  [flow.impersonate] = targets;
  if (reverts) flow.revert = true;
}

function claims({ params, flow }: Draft): void {
  const text = params.optional('claims');
  if (text === undefined) return;
  const { requested, sub, wantsMfa } = readClaimsParameter(text);
  flow.requestedClaims = requested;
  if (sub !== undefined) flow.expected = { sub };
  if (wantsMfa) flow.mfa = true;
}

async function idTokenHint({ services, client, params, flow }: Draft): Promise<void> {
  const jwt = params.optional('id_token_hint');
  if (jwt === undefined) return;
  const hint = await readIdTokenHint(services.keys, jwt, issuerOf(services.issuer, flow));
  if (typeof hint === 'string') throw refuse.id_token_hint_invalid(hint);
  if (hint.clientId !== client.client_id)
    throw refuse.id_token_hint_invalid(`it was issued to ${quote(hint.clientId)}`);
  if ((flow.expected?.sub ?? hint.sub) !== hint.sub)
    throw refuse.id_token_hint_invalid('claims names another sub');
  flow.expected = { sub: hint.sub, actor: hint.actor };
}
