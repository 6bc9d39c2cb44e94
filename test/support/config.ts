export const PASSWORD = 'correct horse battery staple';
export const SECRET = 'a-client-secret-that-is-long-enough';
export const CALLBACK = 'https://app.test/callback';
export const SIGNED_OUT = 'https://app.test/signed-out';
export const ALL_SCOPES = [
  'openid',
  'profile',
  'email',
  'address',
  'phone',
  'roles',
  'offline_access',
  'orders.read',
  'orders.write',
  'billing.read',
];

/** A confidential client that may use the code, password, refresh and client credentials grants. */
export function client(client_id: string, overrides = {}) {
  return {
    client_id,
    secrets: [SECRET],
    grant_types: ['authorization_code', 'refresh_token', 'password', 'client_credentials'],
    redirect_uris: [CALLBACK],
    post_logout_redirect_uris: [SIGNED_OUT],
    scopes: ALL_SCOPES,
    ...overrides,
  };
}

export function publicClient(client_id: string, overrides = {}) {
  return client(client_id, {
    secrets: [],
    grant_types: ['authorization_code', 'refresh_token'],
    ...overrides,
  });
}

/** Its `sub` is its name, unless the overrides say otherwise. */
export function user(username: string, overrides = {}) {
  return {
    username,
    sub: username,
    password: PASSWORD,
    email: `${username}@example.com`,
    email_verified: true,
    ...overrides,
  };
}

/** The clients `app` and `spa`, the APIs `orders` and `billing`, and the users `alice` and `bob`. Each key can be replaced. */
export function config({ accounts = {}, ...overrides }: Record<string, unknown> = {}) {
  return {
    identity_scopes: [{ name: 'roles', user_claims: ['role'] }],
    apis: [
      {
        name: 'orders',
        scopes: ['orders.read', 'orders.write'],
        user_claims: ['role'],
        secrets: [SECRET],
        resource: 'https://api.test/orders',
      },
      { name: 'billing', scopes: ['billing.read'], secrets: [SECRET], resource: 'https://billing.test' },
    ],
    clients: [client('app'), publicClient('spa', { allowed_cors_origins: ['https://app.test'] })],
    users: [
      user('alice', { claims: { name: 'Alice Example', role: ['Manager', 'User'] } }),
      user('bob', { claims: { name: 'Bob Example', role: 'User' } }),
    ],
    // The cheapest hash that the schema allows.
    accounts: { password_hashing: { memory_kib: 1024, passes: 1 }, ...(accounts as object) },
    ...overrides,
  };
}
