// What `gatehouse dev` puts in the database. The database owns it, so the console can change it.
import type * as z from 'zod';
import type { clientSchema } from '../clients/schema.js';
import type { Edit } from '../config/editor.js';
import type { UserInput } from '../users/schema.js';

export const DEMO_PASSWORD = 'demo-password';
export const DEMO_SECRET = 'demo-secret';
export const DEMO_SERVICE = 'demo-service';
export const TRY_CLIENT_ID = 'gatehouse-try';

const person = (
  sub: string,
  username: string,
  name: string,
  role: string[],
): UserInput & { sub: string } => ({
  sub,
  username,
  password: DEMO_PASSWORD,
  email: `${username}@example.com`,
  email_verified: true,
  claims: { name, role },
});

export const DEMO_USERS = [
  person('5b1d6c0e-8a43-4f0b-9a57-de3000000001', 'demo', 'Demo User', ['User']),
  person('5b1d6c0e-8a43-4f0b-9a57-de3000000002', 'demo-manager', 'Demo Manager', ['Manager']),
  { ...person('5b1d6c0e-8a43-4f0b-9a57-de3000000003', 'demo-admin', 'Demo Admin', []), admin: true },
];

const client = (input: z.input<typeof clientSchema>): Edit => ({
  kind: 'client',
  name: input.client_id,
  input,
});

const IDENTITY_SCOPES = ['openid', 'profile', 'email', 'offline_access'];
const APP_ORIGINS = ['http://localhost:3000', 'http://localhost:5173'];
const APP = {
  grant_types: ['authorization_code', 'refresh_token'],
  redirect_uris: APP_ORIGINS.map((origin) => `${origin}/callback`),
  post_logout_redirect_uris: APP_ORIGINS.map((origin) => `${origin}/`),
  scopes: [...IDENTITY_SCOPES, 'demo.read'],
};

export const DEMO_RESOURCES: Edit[] = [
  {
    kind: 'api',
    name: 'demo-api',
    input: { name: 'demo-api', scopes: ['demo.read'], user_claims: ['role'], secrets: [DEMO_SECRET] },
  },
  client({ ...APP, client_id: 'demo-spa', client_name: 'Demo app', allowed_cors_origins: APP_ORIGINS }),
  client({
    ...APP,
    client_id: 'demo-web',
    client_name: 'Demo site',
    secrets: [DEMO_SECRET],
    require_consent: true,
  }),
  client({
    client_id: DEMO_SERVICE,
    secrets: [DEMO_SECRET],
    grant_types: ['client_credentials'],
    scopes: ['demo.read'],
  }),
];

/** The client behind "Try a sign-in". */
export function tryClient(issuer: string, withDemoApi: boolean): Edit {
  return client({
    client_id: TRY_CLIENT_ID,
    client_name: 'Try a sign-in',
    client_uri: `${issuer}/`,
    grant_types: APP.grant_types,
    redirect_uris: [`${issuer}/dev/callback`],
    post_logout_redirect_uris: [`${issuer}/`],
    scopes: withDemoApi ? APP.scopes : IDENTITY_SCOPES,
  });
}

export function curlLine(issuer: string): string {
  return `curl -u ${DEMO_SERVICE}:${DEMO_SECRET} -d grant_type=client_credentials ${issuer}/connect/token`;
}
