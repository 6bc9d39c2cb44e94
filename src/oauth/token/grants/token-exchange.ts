// RFC 8693, for an API that calls another on its user's behalf.
import { EXCHANGE_GRANT } from '../../../clients/schema.js';
import { quote, Refusal } from '../../../http/refusal.js';
import { isServerScope } from '../../../scopes/catalog.js';
import { refuse as refuseScope } from '../../../scopes/causes.js';
import { targetOf } from '../../../scopes/requests.js';
import type { Services } from '../../../services.js';
import { issuerOf } from '../../../tenants/realm.js';
import { isAddressedTo, NO_GRANT_ID } from '../../../tokens/access-tokens.js';
import { refuse } from '../causes.js';
import type { GrantType } from '../grant.js';

export const ACCESS_TOKEN_TYPE = 'urn:ietf:params:oauth:token-type:access_token';
const TOKEN_TYPES = [ACCESS_TOKEN_TYPE, 'urn:ietf:params:oauth:token-type:jwt'];
/** Ends a loop of APIs that exchange each other's tokens. */
const MOST_ACT_LENGTH = 2000;

export function tokenExchangeGrant({
  issuer,
  registry,
  accessTokens,
}: Pick<Services, 'issuer' | 'registry' | 'accessTokens'>): GrantType {
  return {
    type: EXCHANGE_GRANT,
    parameters: ['subject_token', 'subject_token_type'],
    scopes: 'apis',
    continuesGrant: true,
    async authorize({ client, realm, namesTenant, params, scopes }) {
      const configuration = registry.current;
      const api =
        client.selfRegistered || client.isPublic ? undefined : configuration.get('api', client.client_id);
      if (!api) throw refuse.exchange_caller_not_an_api(`there is no API named ${quote(client.client_id)}`);
      const unusable = refuse.exchange_token_unusable;
      if (!TOKEN_TYPES.includes(params.required('subject_token_type')))
        throw unusable('subject_token_type is not an access token');
      if ((params.optional('requested_token_type') ?? ACCESS_TOKEN_TYPE) !== ACCESS_TOKEN_TYPE)
        throw unusable('only an access token can be requested');
      if (params.optional('actor_token') !== undefined)
        throw unusable('the actor is the calling client; actor_token is not taken');
      if (scopes.some(isServerScope))
        throw refuseScope.scope_not_allowed('an exchange never gives a gatehouse scope');

      const subject = await accessTokens
        .verify(params.required('subject_token'), issuerOf(issuer, realm))
        .catch((error: unknown) => {
          // RFC 8693 §2.2.2
          throw error instanceof Refusal && error.status === 401 ? error.as('invalid_request', 400) : error;
        });
      const { stored, claims } = subject;
      if (!isAddressedTo(configuration, api, subject))
        throw unusable(`its aud is [${subject.audiences.join(' ')}], without ${api.name}`);
      if (!stored || stored.grant.id === NO_GRANT_ID)
        throw unusable("it does not come from a user's grant at this server");
      if (namesTenant && subject.tenant !== realm.tenant)
        throw unusable(`it belongs to the tenant "${subject.tenant}"`);
      if (JSON.stringify(claims.act ?? '').length > MOST_ACT_LENGTH)
        throw unusable('it has been exchanged too often');

      return {
        kind: 'delegation',
        stored,
        targets: params.all('audience').map((name) => targetOf(configuration.get('api', name), name, scopes)),
        act: { sub: client.client_id, ...(claims.act !== undefined && { act: claims.act }) },
        endsAt: subject.expiresAt,
      };
    },
  };
}
