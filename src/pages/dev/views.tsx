import { decodeJwt, decodeProtectedHeader } from 'jose';
import type { VNode } from 'preact';
import { displayName } from '../../clients/client.js';
import type { Snapshot } from '../../config/snapshot.js';
import { hasDemo } from '../../dev/data.js';
import { curlLine, DEMO_PASSWORD, DEMO_SECRET, DEMO_USERS, TRY_CLIENT_ID } from '../../dev/demo.js';
import { Alert, Card, Facts, Heading, Table } from '../../ui/kit/content.js';
import { Actions, LinkButton } from '../../ui/kit/forms.js';
import type { Page } from '../../ui/page.js';

const STYLES = ['pre,dd code{margin:0;white-space:pre-wrap;overflow-wrap:anywhere;font-size:.8125rem}'];

const page = (title: string, body: VNode, status?: number): Page => ({
  title,
  body,
  status,
  layout: 'wide',
  styles: STYLES,
});

export function devHomePage(issuer: string, configuration: Snapshot): Page {
  const discovery = `${issuer}/.well-known/openid-configuration`;
  const clients = configuration
    .list('client')
    .flatMap(({ client_id: id }) => (id === TRY_CLIENT_ID ? [] : (configuration.client(id) ?? [])));
  return page(
    'Gatehouse is running',
    <>
      <Heading title="Gatehouse is running">
        Sign in through a real code flow, and see the tokens that an app would get.
      </Heading>
      <Actions>
        <LinkButton href={`${issuer}/dev/try`}>Try a sign-in</LinkButton>
      </Actions>
      {hasDemo(configuration) && (
        <Card title="Demo data">
          <Facts
            rows={[
              ['Users', DEMO_USERS.map((user) => user.username).join(', ')],
              ['Their password', <code>{DEMO_PASSWORD}</code>],
              ['Client and API secret', <code>{DEMO_SECRET}</code>],
              ['A token for a service', <code>{curlLine(issuer)}</code>],
            ]}
          />
        </Card>
      )}
      <Card title="Connect an app">
        <Facts
          rows={[
            ['Issuer', <code>{issuer}</code>],
            ['Discovery', <a href={discovery}>{discovery}</a>],
          ]}
        />
        <Table label="Clients" columns={['Client id', 'Name', 'Type', 'Redirect URIs', 'Scopes']}>
          {clients.map((client) => (
            <tr>
              <td>
                <code>{client.client_id}</code>
              </td>
              <td>{displayName(client)}</td>
              <td>{client.isPublic ? 'public' : 'confidential'}</td>
              <td>
                {client.redirect_uris.map((uri) => (
                  <div>{uri}</div>
                ))}
              </td>
              <td>{client.scopes.join(' ')}</td>
            </tr>
          ))}
        </Table>
      </Card>
    </>,
  );
}

export interface Tokens {
  id_token: string;
  access_token: string;
}

const Json = ({ value }: { value: unknown }): VNode => <pre>{JSON.stringify(value, null, 2)}</pre>;

function Decoded({ title, id, token }: { title: string; id: string; token: string }): VNode {
  return (
    <Card title={title} id={id}>
      {token.includes('.') ? (
        <>
          <pre class="hint">{JSON.stringify(decodeProtectedHeader(token))}</pre>
          <Json value={decodeJwt(token)} />
        </>
      ) : (
        <p>A reference token: an API learns its claims by introspection.</p>
      )}
    </Card>
  );
}

export function tokensPage(issuer: string, tokens: Tokens, userinfo: unknown, signOutUrl: string): Page {
  return page(
    'You are signed in',
    <>
      <Heading title="You are signed in">This is what the code was exchanged for.</Heading>
      <Actions>
        <LinkButton href={signOutUrl}>Sign out</LinkButton>
        <LinkButton href={`${issuer}/`} variant="secondary">
          Home
        </LinkButton>
      </Actions>
      <Decoded title="ID token" id="id-token" token={tokens.id_token} />
      <Decoded title="Access token" id="access-token" token={tokens.access_token} />
      <Card title="Userinfo" id="userinfo">
        <Json value={userinfo} />
      </Card>
      <Card title="Token response" id="response">
        <Json value={tokens} />
      </Card>
    </>,
  );
}

export function failurePage(issuer: string, error: string, description: string): Page {
  return page(
    'No tokens were issued',
    <>
      <Heading title="No tokens were issued" />
      <Alert>
        <code>{error}</code> {description}
      </Alert>
      <Actions>
        <LinkButton href={`${issuer}/dev/try`}>Try again</LinkButton>
      </Actions>
    </>,
    400,
  );
}
