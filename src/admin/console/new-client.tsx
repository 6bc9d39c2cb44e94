import type { VNode } from 'preact';
import * as z from 'zod';
import { isWebUrl } from '../../config/values.js';
import { ADMIN_READ_SCOPE, ADMIN_SCOPE, SIGN_IN_CODES_SCOPE } from '../../scopes/catalog.js';
import { Alert } from '../../ui/kit/content.js';
import { Button, Choice, ChoiceGroup, Form, LinkButton } from '../../ui/kit/forms.js';
import { Icon } from '../../ui/kit/icons.js';
import type { Keyed } from '../operations/json.js';
import { catalogOf, createResource, type CatalogScope } from '../operations/resources.js';
import { invalid } from '../refusals.js';
import { ClientSettings } from './client-settings.js';
import { applyForm, type FieldSpec } from './fields.js';
import { chosenKind, Kinds, type KindChoice } from './kinds.js';
import { refused, type ConsolePage, type View, type Visit } from './page.js';
import { clientPath, Header } from './parts.js';
import { Fields } from './schema-form.js';

interface AppKind extends KindChoice {
  /** Absent for an app without users. */
  exampleUri?: string;
  ticked: string[];
  settings: Keyed;
}

const APP_KINDS: Record<'spa' | 'web' | 'native' | 'service', AppKind> = {
  spa: {
    title: 'Single-page app',
    text: 'Runs in the browser: React, Vue, Angular. It has no secret, and its tokens are short-lived.',
    mark: <Icon name="apps" />,
    exampleUri: 'https://app.example.com/callback',
    ticked: ['openid', 'profile', 'offline_access'],
    // Script can read a browser's tokens, so none outlives the day or the session.
    settings: {
      token_endpoint_auth_method: 'none',
      access_token_lifetime: '15m',
      refresh_token_lifetime: '1d',
      refresh_token_ends_with_session: true,
    },
  },
  web: {
    title: 'Web app',
    text: 'Runs on a server: ASP.NET Core, Rails, Next.js. It keeps a secret.',
    mark: <Icon name="globe" />,
    exampleUri: 'https://app.example.com/signin-oidc',
    ticked: ['openid', 'profile'],
    settings: { token_endpoint_auth_method: 'client_secret_basic' },
  },
  native: {
    title: 'Native app',
    text: 'Installed on a phone or a computer. It has no secret, and signs in through the system browser.',
    mark: <Icon name="device" />,
    exampleUri: 'com.example.app:/callback or http://127.0.0.1/callback',
    ticked: ['openid', 'profile', 'offline_access'],
    // RFC 8252 §8.6: another app can claim its redirect URI, so the user is asked.
    settings: { token_endpoint_auth_method: 'none', application_type: 'native', require_consent: true },
  },
  service: {
    title: 'Service',
    text: 'A job or a back end that calls APIs in its own name. No user signs in.',
    mark: <Icon name="key" />,
    ticked: [],
    settings: { token_endpoint_auth_method: 'client_secret_basic' },
  },
};

const SCOPE_HINTS = new Map([
  ['openid', 'Signs the user in.'],
  ['offline_access', 'Refresh tokens, so that the app goes on without a new sign-in.'],
  [ADMIN_SCOPE, 'Full control of this server, through the admin API.'],
  [ADMIN_READ_SCOPE, 'Reads all users and all configuration, through the admin API.'],
  [SIGN_IN_CODES_SCOPE, 'Signs in any user who is not an admin, through one-time codes.'],
]);

const CREATE = 'create';
const MOST_SCOPES = 500;
const TITLE = 'New client';

function fieldsFor({ exampleUri }: AppKind): FieldSpec[] {
  const names: FieldSpec[] = [
    {
      path: ['client_name'],
      label: 'Name',
      control: 'line',
      hint: 'What people call the app.',
      required: true,
    },
    {
      path: ['client_id'],
      label: 'Client ID',
      control: 'line',
      hint: 'Optional: it is made from the name. It cannot be changed later.',
    },
  ];
  if (exampleUri === undefined) return names;
  return [
    ...names,
    {
      path: ['redirect_uris'],
      label: 'Redirect URIs',
      control: 'lines',
      initial: [],
      required: true,
      hint: `Where a sign-in returns to, such as ${exampleUri}.`,
    },
    {
      path: ['post_logout_redirect_uris'],
      label: 'After sign-out',
      control: 'lines',
      initial: [],
      hint: 'Optional: where a sign-out may return to.',
    },
  ];
}

function clientFrom(visit: Visit, kind: AppKind): Keyed {
  const typed = applyForm(fieldsFor(kind), {}, visit.form);
  const scopes = visit.form.all('scopes', MOST_SCOPES);
  const redirects = z.array(z.string()).catch([]).parse(typed.redirect_uris);
  if (typeof typed.client_name !== 'string') throw invalid(['client_name'], 'is required');
  if (kind.exampleUri !== undefined && redirects.length === 0)
    throw invalid(['redirect_uris'], 'is required');
  const client_id = typed.client_id ?? slugOf(typed.client_name);
  if (client_id === '')
    throw invalid(['client_id'], 'is required, since the name has no Latin letters or digits');

  const userGrants = ['authorization_code', ...(scopes.includes('offline_access') ? ['refresh_token'] : [])];
  const origins = kind === APP_KINDS.spa ? redirects.filter(isWebUrl).map((uri) => new URL(uri).origin) : [];
  return {
    ...{ ...kind.settings, ...typed, client_id, scopes },
    grant_types: kind.exampleUri === undefined ? ['client_credentials'] : userGrants,
    allowed_cors_origins: [...new Set(origins)],
  };
}

function slugOf(name: string): string {
  const plain = name.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return (plain.match(/[a-z0-9]+/g) ?? []).join('-').slice(0, 60);
}

function Details({ visit, kind }: { visit: Visit; kind: AppKind }): VNode {
  const offered = ({ kind: scopeKind }: CatalogScope): boolean =>
    kind.exampleUri === undefined ? scopeKind === 'api' || scopeKind === 'server' : scopeKind !== 'server';
  const ticked = refused(visit, CREATE) ? visit.form.all('scopes', MOST_SCOPES) : kind.ticked;
  const scopes = catalogOf(visit.admin)
    .filter(offered)
    .toSorted((a, b) => Number(a.kind === 'server') - Number(b.kind === 'server'));
  return (
    <Form target={visit.target(CREATE)} class="card stack narrow">
      <Fields fields={fieldsFor(kind)} visit={visit} action={CREATE} document={{}} />
      <ChoiceGroup legend="What it may ask for">
        {scopes.map(({ name, display_name, apis }) => (
          <Choice
            name="scopes"
            value={name}
            label={name}
            checked={ticked.includes(name)}
            hint={
              SCOPE_HINTS.get(name) ??
              display_name ??
              (apis.length > 0 ? `API: ${apis.join(', ')}` : undefined)
            }
          />
        ))}
      </ChoiceGroup>
      <Button>Create the client</Button>
    </Form>
  );
}

function readyView(
  visit: Visit,
  clientId: string,
  warnings: readonly string[],
  secret: string | undefined,
): View {
  const title = 'The client is ready';
  const body = (
    <>
      <Header title={title} lead="Put these settings into the app.">
        <LinkButton href={visit.href(clientPath(clientId))}>Go to the client</LinkButton>
      </Header>
      {secret !== undefined && <Alert tone="warning">Copy the secret now: it is not shown again.</Alert>}
      {warnings.map((warning) => (
        <Alert tone="warning">{warning}</Alert>
      ))}
      <ClientSettings visit={visit} clientId={clientId} secret={secret} />
    </>
  );
  return { title, body };
}

export const newClientPage: ConsolePage = {
  path: '/new/clients',
  section: '/clients',
  show(visit) {
    const type = chosenKind(visit, APP_KINDS);
    const body =
      type === undefined ? (
        <>
          <Header
            title={TITLE}
            lead="What kind of app is it?"
            back={{ href: visit.href('/clients'), label: 'Clients' }}
          />
          <Kinds visit={visit} kinds={APP_KINDS} />
        </>
      ) : (
        <>
          <Header
            title={`New ${APP_KINDS[type].title.toLowerCase()}`}
            lead={APP_KINDS[type].text}
            back={{ href: visit.here({ type: undefined }), label: 'Another kind' }}
          />
          <Details visit={visit} kind={APP_KINDS[type]} />
        </>
      );
    return { title: TITLE, body };
  },
  actions: {
    async [CREATE](visit) {
      const type = chosenKind(visit, APP_KINDS);
      if (type === undefined) throw invalid(['type'], 'is required');
      const { resource, secret } = await createResource(
        visit.admin,
        'client',
        clientFrom(visit, APP_KINDS[type]),
      );
      return readyView(visit, String(resource.client_id), resource.warnings, secret);
    },
  },
};
