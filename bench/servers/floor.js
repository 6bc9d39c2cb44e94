// Bare Fastify that does only what no server can leave out: the signature, the one query, or the hash.
import { createPrivateKey, createPublicKey, hash, randomUUID, sign } from 'node:crypto';
import formbody from '@fastify/formbody';
import argon2 from 'argon2';
import Fastify from 'fastify';
import pg from 'pg';
import { API, POOL_SIZE } from '../fixture.js';

const { DATABASE_URL, HOST, PORT, KEYS, PASSWORD_HASH } = process.env;
const issuer = `http://${HOST}:${PORT}`;
const jwks = JSON.parse(KEYS);
const pool = new pg.Pool({ connectionString: DATABASE_URL, max: POOL_SIZE, idleTimeoutMillis: 60_000 });
const app = Fastify().register(formbody);

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const sha256 = (text) => hash('sha256', text, 'buffer');
const answer = (token) => ({ access_token: token, token_type: 'Bearer', expires_in: 3600, scope: API.scope });

function claimsFor(client) {
  const iat = Math.floor(Date.now() / 1000);
  const [iss, aud, scope] = [issuer, API.name, API.scope];
  return { iss, aud, scope, sub: client, client_id: client, iat, exp: iat + 3600, jti: randomUUID() };
}

app.get('/.well-known/openid-configuration', () => ({
  issuer,
  jwks_uri: `${issuer}/jwks`,
  introspection_endpoint: `${issuer}/introspect`,
}));

app.get('/jwks', () => ({
  keys: jwks.map((key) => ({
    ...createPublicKey({ key, format: 'jwk' }).export({ format: 'jwk' }),
    kid: key.kid,
  })),
}));

for (const jwk of jwks) {
  const client = jwk.alg.toLowerCase();
  const header = encode({ alg: jwk.alg, kid: jwk.kid, typ: 'at+jwt' });
  const options = { key: createPrivateKey({ key: jwk, format: 'jwk' }), dsaEncoding: 'ieee-p1363' };
  app.post(`/token/${client}`, () => {
    const input = `${header}.${encode(claimsFor(client))}`;
    return answer(`${input}.${sign('sha256', Buffer.from(input), options).toString('base64url')}`);
  });
}

app.post('/token/reference', async () => {
  const token = randomUUID();
  const claims = claimsFor('reference');
  const text = 'insert into tokens values ($1, $2, to_timestamp($3))';
  await pool.query({ name: 'insert', text, values: [sha256(token), claims, claims.exp] });
  return answer(token);
});

app.post('/introspect', async ({ body }) => {
  const text = 'select claims from tokens where hash = $1';
  const [row] = (await pool.query({ name: 'select', text, values: [sha256(body.token)] })).rows;
  return { active: row !== undefined, ...row?.claims };
});

// One at a time: hashes that share a core push each other out of its cache, which would lower the floor.
let lastHash = Promise.resolve();
app.post('/password', async ({ body }) => {
  lastHash = lastHash.then(() => argon2.verify(PASSWORD_HASH, body.password));
  return { verified: await lastHash };
});

await app.listen({ host: HOST, port: Number(PORT) });
