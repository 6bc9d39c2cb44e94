import type { Client } from '../../clients/client.js';
import type { Snapshot } from '../../config/snapshot.js';
import { isServerScope } from '../../scopes/catalog.js';
import type { Api } from '../../scopes/schema.js';
import { isAddressedTo } from '../../tokens/access-tokens.js';
import type { ApiVerdict } from './report.js';

export interface Addressing {
  client: Client;
  audiences: string[];
  scopes: string[];
}

/** Every API, and this server's own endpoints that take the token. Those that it is for come first. */
export function explainApis(configuration: Snapshot, token: Addressing): ApiVerdict[] {
  const verdicts = configuration.list('api').map((api) => {
    const addressed = isAddressedTo(configuration, api, token);
    return { name: api.name, addressed, why: addressed ? whyFor(api, token) : whyNotFor(api, token) };
  });
  const ours = token.scopes.filter(isServerScope);
  if (ours.length > 0)
    verdicts.push({ name: 'admin API', addressed: true, why: `it has ${ours.join(', ')}` });
  if (token.scopes.includes('openid'))
    verdicts.push({ name: 'userinfo', addressed: true, why: 'it has the scope openid' });
  return verdicts.sort((a, b) => Number(b.addressed) - Number(a.addressed));
}

function whyFor(api: Api, { client, audiences, scopes }: Addressing): string {
  const held =
    api.scopes.filter((scope) => scopes.includes(scope)).join(', ') || 'none of its present scopes';
  if (client.compat === 'identityserver3') return `it has ${held}; under identityserver3 the scopes decide`;
  return audiences.includes(api.name)
    ? `aud names it, and the token has ${held}`
    : `aud names it as ${api.resource}, not as "${api.name}", and the token has ${held}`;
}

function whyNotFor(api: Api, { client, scopes }: Addressing): string {
  if (api.scopes.length === 0) return 'it has no scopes, so no token can be for it';
  const held = api.scopes.find((scope) => scopes.includes(scope));
  if (held !== undefined)
    return `the token has ${held}, but was narrowed to another resource, or is older than this API's scopes`;
  const allowed = api.scopes.filter((scope) => client.scopes.includes(scope));
  return allowed.length > 0
    ? `the token lacks its scopes; have the app ask for ${allowed.join(' or ')}`
    : `the client may not ask for its scopes; add ${api.scopes.join(' or ')} to the client's scopes`;
}
