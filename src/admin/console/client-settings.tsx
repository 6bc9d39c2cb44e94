import type { VNode } from 'preact';
import { servesTenant, type Client } from '../../clients/client.js';
import { isServerScope } from '../../scopes/catalog.js';
import { issuerOf } from '../../tenants/realm.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { Card, Facts } from '../../ui/kit/content.js';
import type { Visit } from './page.js';

interface Connection {
  issuer: string;
  client: Client;
  scope: string;
  secret: string;
}

const inShell = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;
const asJson = (value: object): string => JSON.stringify(value, null, 2);

function snippetOf({ issuer, client, scope, secret }: Connection): [title: string, code: string] | undefined {
  const {
    client_id,
    redirect_uris: [redirect_uri],
    post_logout_redirect_uris: [post_logout_redirect_uri],
  } = client;
  if (client.token_endpoint_auth_method === 'private_key_jwt') return undefined;
  if (!client.grant_types.includes('authorization_code')) {
    if (!client.grant_types.includes('client_credentials')) return undefined;
    const fields = Object.entries({
      grant_type: 'client_credentials',
      client_id,
      client_secret: secret,
      scope,
    })
      .filter(([, value]) => value !== '')
      .map(([name, value]) => `  --data-urlencode ${inShell(`${name}=${value}`)}`);
    return ['Get a token', [`curl ${inShell(`${issuer}/connect/token`)}`, ...fields].join(' \\\n')];
  }
  if (!client.isPublic) {
    const settings = {
      issuer,
      client_id,
      client_secret: secret,
      redirect_uri,
      post_logout_redirect_uri,
      scope,
    };
    return ['For any OpenID Connect library', asJson(settings)];
  }
  if (client.application_type === 'native') {
    const settings = { issuer, clientId: client_id, redirectUrl: redirect_uri, scopes: scope.split(' ') };
    return ['For an AppAuth library', asJson(settings)];
  }
  const settings = { authority: issuer, client_id, redirect_uri, post_logout_redirect_uri, scope };
  return ['For oidc-client-ts', `new UserManager(${asJson(settings)});`];
}

/** `secret` is given only when it has just been made. */
export function ClientSettings({
  visit,
  clientId,
  secret,
}: {
  visit: Visit;
  clientId: string;
  secret?: string;
}): VNode | null {
  const { services } = visit.admin;
  const configuration = services.registry.current;
  const client = configuration.client(clientId);
  if (!client) return null;

  const [tenant = DEFAULT_TENANT] = servesTenant(client, DEFAULT_TENANT) ? [] : client.tenants;
  const issuer = issuerOf(services.issuer, { tenant, tenantIssuer: tenant !== DEFAULT_TENANT });
  const signsIn = client.grant_types.some((type) => type !== 'client_credentials');
  const kindOf = (name: string): string | undefined => configuration.scopes.get(name)?.kind;
  const hasApi = client.scopes.some((name) => kindOf(name) === 'api');
  // What one request may ask for: no identity without a user, and no admin scope beside an API's.
  const scope = client.scopes
    .filter((name) => (isServerScope(name) ? !hasApi : signsIn || kindOf(name) === 'api'))
    .join(' ');
  const snippet = snippetOf({ issuer, client, scope, secret: secret ?? 'YOUR_SECRET' });
  const code = (value: string | undefined, id?: string): VNode | undefined =>
    value ? <code id={id}>{value}</code> : undefined;
  return (
    <Card title="Settings to paste">
      <Facts
        rows={[
          ['Issuer (authority)', code(issuer)],
          ['Discovery', code(`${issuer}/.well-known/openid-configuration`)],
          ['Client ID', code(clientId)],
          ['Client secret', code(secret, 'shown-once')],
          ['Redirect URI', code(client.redirect_uris[0])],
          ['Scope', code(scope)],
        ]}
      />
      {snippet && (
        <div class="stack-tight">
          <h3>{snippet[0]}</h3>
          <pre class="whole">{snippet[1]}</pre>
        </div>
      )}
    </Card>
  );
}
