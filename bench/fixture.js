// What every server is set up with. Each translates it into its own configuration.
export const CONNECTIONS = 32;
/** Gatehouse's, which the others follow. */
export const POOL_SIZE = 10;
export const ARGON2_COST = { memoryCost: 19_456, timeCost: 2, parallelism: 1 };

export const SECRET = 'a-secret-of-43-characters-for-the-benchmark';
export const PASSWORD = 'a password for the benchmark';
export const REDIRECT_URI = 'https://app.example.com/callback';
export const API = { name: 'orders', scope: 'orders.read', resource: 'https://api.example.com/orders' };
export const USERS = 1000;

const service = { grantTypes: ['client_credentials'], scopes: [API.scope] };

export const CLIENTS = {
  rs256: { ...service, format: 'jwt', alg: 'RS256' },
  es256: { ...service, format: 'jwt', alg: 'ES256' },
  reference: { ...service, format: 'reference', alg: 'RS256' },
  refresh: {
    grantTypes: ['authorization_code', 'refresh_token'],
    scopes: ['openid', 'offline_access', API.scope],
    format: 'jwt',
    alg: 'ES256',
  },
  password: { grantTypes: ['password'], scopes: [API.scope], format: 'jwt', alg: 'ES256' },
  // oidc-provider's userinfo takes no JWT.
  web: {
    grantTypes: ['authorization_code'],
    scopes: ['openid', 'profile', 'email'],
    format: 'reference',
    alg: 'RS256',
  },
};

export const usernameOf = (n) => `user${n}`;
export const basic = (id) => `Basic ${Buffer.from(`${id}:${SECRET}`).toString('base64')}`;
