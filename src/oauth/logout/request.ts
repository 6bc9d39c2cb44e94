// OpenID Connect RP-Initiated Logout 1.0 §2
import type { FastifyRequest } from 'fastify';
import { describeMismatch, isRegistered } from '../../clients/redirect-uris.js';
import { quote, type Refusal } from '../../http/refusal.js';
import { paramsOf, withQuery } from '../../http/request.js';
import type { Services } from '../../services.js';
import { issuerOf, type Realm } from '../../tenants/realm.js';
import { readIdTokenHint } from '../../tokens/id-token-hint.js';
import { realmOf, selectTenant } from '../realm.js';
import { report } from '../refusals.js';
import { refuse } from './causes.js';

export interface LogoutRequest extends Realm {
  startedAt: number;
  clientId?: string;
  uiLocales?: string;
  /** The session that a valid hint names; signing out of that one needs no question. */
  hintedSid?: string;
  /** A registered URI, with `state`. */
  returnTo?: string;
}

/** A faulty request still lets the user sign out. It only loses its way back, and is asked about first. */
export async function readLogoutRequest(services: Services, request: FastifyRequest): Promise<LogoutRequest> {
  const params = paramsOf(request);
  const realm = selectTenant(realmOf(services, request), params.words('acr_values'));
  const logout: LogoutRequest = {
    ...realm,
    startedAt: services.clock.now(),
    uiLocales: params.optional('ui_locales'),
  };
  const faulty = (refusal: Refusal): LogoutRequest => {
    report(services, request, refusal);
    return logout;
  };

  const jwt = params.optional('id_token_hint');
  const named = params.optional('client_id');
  const hint =
    jwt === undefined
      ? undefined
      : await readIdTokenHint(services.keys, jwt, issuerOf(services.issuer, realm));
  if (typeof hint === 'string') return faulty(refuse.logout_hint_invalid(hint));
  if (hint && (named ?? hint.clientId) !== hint.clientId) {
    return faulty(
      refuse.logout_hint_invalid(`it was issued to ${quote(hint.clientId)}, which is not client_id`),
    );
  }
  logout.tenant = hint?.tenant ?? realm.tenant;

  const clientId = hint?.clientId ?? named;
  const found = clientId === undefined ? undefined : await services.registry.findClient(clientId);
  const client = found?.enabled ? found : undefined;
  request.facts.clientId = logout.clientId = client?.client_id;

  const uri = params.optional('post_logout_redirect_uri');
  if (uri !== undefined) {
    // Anyone can register a client, so only a hint shows that the user has ever been to it.
    if (!client || (client.selfRegistered && !hint)) return faulty(refuse.logout_client_unknown());
    if (!isRegistered(client, client.post_logout_redirect_uris, uri)) {
      const detail = describeMismatch('post_logout_redirect_uri', uri, client.post_logout_redirect_uris);
      return faulty(refuse.post_logout_redirect_uri_mismatch(detail));
    }
    logout.returnTo = withQuery(uri, { state: params.optional('state') });
  }
  return { ...logout, hintedSid: hint?.sid };
}
