// google_auth and its like: an outside provider's ID token for our tokens (RFC 6749 §4.5).
import { allowsProvider } from '../../../clients/client.js';
import { asGrantRefusal, refuse } from '../../../federation/causes.js';
import { EXTERNAL_AMR, grantTypeOf } from '../../../federation/schema.js';
import type { Services } from '../../../services.js';
import type { Authorized, GrantType, TokenRequest } from '../grant.js';

export function providerTokenGrant(
  { registry, federation }: Pick<Services, 'registry' | 'federation'>,
  type: string,
): GrantType | undefined {
  if (!registry.current.providerGrantTypes.has(type)) return undefined;

  async function authorize({ client, realm: { tenant }, params, origin }: TokenRequest): Promise<Authorized> {
    const [first, ...others] = registry.current
      .providersOf(tenant)
      .filter((provider) => grantTypeOf(provider) === type && allowsProvider(client, provider.name));
    if (!first) {
      throw refuse.provider_not_offered(
        `no provider of the tenant "${tenant}" that the client allows has the grant ${type}`,
      );
    }
    const upstream = await federation.upstream();
    const { provider, profile, authTime } = await upstream.verifyToken(
      [first, ...others],
      params.required('id_token'),
    );
    const user = await federation.identities.signIn(provider, profile, origin);
    return { kind: 'user', user, authentication: { authTime, amr: EXTERNAL_AMR, idp: provider.name } };
  }

  return {
    type,
    parameters: ['id_token'],
    scopes: 'all',
    authorize: (request) => authorize(request).catch(asGrantRefusal),
  };
}
