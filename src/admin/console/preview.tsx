import type { VNode } from 'preact';
import { check } from '../../config/problems.js';
import { quote } from '../../http/refusal.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { Alert, Card } from '../../ui/kit/content.js';
import { Field } from '../../ui/kit/forms.js';
import { previewQuerySchema, previewTokens, type Preview } from '../operations/preview.js';
import { subNamed } from '../operations/users.js';
import type { ConsolePage, Visit } from './page.js';
import { Filters, Header, Tags, TenantFilter } from './parts.js';

const MOST_SUGGESTIONS = 200;

function claimPerLine(claims: object): string {
  const lines = Object.entries(claims).map(
    ([name, value]) => `  ${JSON.stringify(name)}: ${JSON.stringify(value)}`,
  );
  return `{\n${lines.join(',\n')}\n}`;
}

function Tokens({ preview }: { preview: Preview }): VNode {
  const { refusal, access_token, id_token, userinfo, withheld = [] } = preview;
  if (refusal) {
    return (
      <Alert>
        <strong>
          This would be refused: <code>{refusal.cause}</code>
        </strong>
        <p>{refusal.detail}</p>
        <p>{refusal.fix}</p>
      </Alert>
    );
  }
  return (
    <div class="columns">
      {Object.entries({ 'Access token': access_token, 'ID token': id_token, Userinfo: userinfo }).map(
        ([title, claims]) =>
          claims && (
            <Card title={title}>
              <pre>{claimPerLine(claims)}</pre>
            </Card>
          ),
      )}
      {withheld.length > 0 && (
        <Card title="Not released">
          <p class="muted">
            The user has these claims, but none of the scopes or their APIs lists them in user_claims.
          </p>
          <Tags words={withheld} />
        </Card>
      )}
    </div>
  );
}

async function resultOf(visit: Visit): Promise<VNode> {
  const { admin, query } = visit;
  const [client_id, name, scope] = ['client_id', 'user', 'scope'].map((key) => query.optional(key));
  if (client_id === undefined)
    return <p class="empty">Name a client and a user. Without a user, you see the client's own token.</p>;
  const sub = name && (await subNamed(admin, query.optional('tenant') ?? DEFAULT_TENANT, name));
  if (name !== undefined && sub === undefined)
    return <Alert>No user has the name, address or sub {quote(name)}.</Alert>;
  const { value } = check(previewQuerySchema, { client_id, sub, scope });
  if (!value) return <Alert>That is not a client ID, or the scope is too long.</Alert>;
  return <Tokens preview={await previewTokens(admin, value)} />;
}

export const previewPage: ConsolePage = {
  path: '/token-preview',
  section: '/token-preview',
  async show(visit) {
    const { admin, query } = visit;
    const clients = admin.services.registry.current.list('client').slice(0, MOST_SUGGESTIONS);
    const body = (
      <>
        <Header
          title="Token preview"
          lead="The claims that a user would get at a client, after a password sign-in. No token is issued."
        />
        <Filters button="Preview">
          <Field
            name="client_id"
            label="Client"
            value={query.optional('client_id')}
            list="clients"
            required
          />
          <Field name="user" label="User name or email" value={query.optional('user')} />
          <Field
            name="scope"
            label="Scope"
            value={query.optional('scope')}
            placeholder="All of the client's"
          />
          <TenantFilter visit={visit} />
          <datalist id="clients">
            {clients.map(({ client_id }) => (
              <option value={client_id} />
            ))}
          </datalist>
        </Filters>
        {await resultOf(visit)}
      </>
    );
    return { title: 'Token preview', body };
  },
};
