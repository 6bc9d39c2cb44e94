import { Ajv2020 } from 'ajv/dist/2020.js';
import { expect } from 'vitest';
import { insertPasskey } from '../../src/factors/store.js';
import { saveIdentity } from '../../src/federation/store.js';
import { send } from '../support/agent.js';
import { client, config, user } from '../support/config.js';
import type { TestServer } from '../support/server.js';

export const ADMIN = 'gatehouse.admin';
export const READ = 'gatehouse.admin.read';
export const CODES = 'gatehouse.sign_in_codes';

/** The usual test data, with the admin `root`, the tenant `acme`, and the client `ops` that lists every admin scope. */
export function adminConfig({ clients = [], users = [], ...rest }: Record<string, any> = {}) {
  const usual = config();
  return config({
    tenants: [{ name: 'acme' }],
    clients: [...usual.clients, client('ops', { scopes: ['openid', ADMIN, READ, CODES] }), ...clients],
    users: [...usual.users, user('root', { admin: true, claims: { name: 'Ruth Root' } }), ...users],
    ...rest,
  });
}

export async function tokenOf(server: TestServer, scope: string, fields = {}): Promise<string> {
  const answer = await server.token({ grant_type: 'client_credentials', client_id: 'ops', scope, ...fields });
  expect(answer.body).toHaveProperty('access_token');
  return answer.body.access_token;
}

export function call(base: string, token: string | undefined, request: string, body?: unknown, headers = {}) {
  const [method, path] = request.split(' ');
  return send(`${base}/admin/api${path}`, {
    method,
    body: body === undefined || typeof body === 'string' ? body : JSON.stringify(body),
    headers: {
      'content-type': 'application/json',
      ...(token && { authorization: `Bearer ${token}` }),
      ...headers,
    },
  });
}

/** Calls the API with full authority, and holds every answer against the server's own OpenAPI document. */
export function apiOf(server: TestServer) {
  const ajv = new Ajv2020({ strict: false, validateFormats: false });
  let document;
  let token: Promise<string>;
  let issuedAt = -Infinity;

  return async (request: string, body?: unknown, headers = {}) => {
    if (server.clock.now() - issuedAt > 600_000)
      [token, issuedAt] = [tokenOf(server, ADMIN), server.clock.now()];
    const answer = await call(server.url, await token, request, body, headers);
    if (!document) {
      const { body: fetched } = await server.get('/admin/api/openapi.json');
      if (!document) ajv.addSchema((document = fetched), 'api');
    }

    const [method, path] = request.split(/[ ?]/);
    const template = Object.keys(document.paths).find((each) =>
      new RegExp(`^${each.replace(/\{\w+\}/g, '[^/]+')}$`).test(path),
    );
    const responses = document.paths[template!]?.[method.toLowerCase()]?.responses;
    if (!responses) return answer;
    const status = answer.status < 400 ? String(answer.status) : 'default';
    expect(Object.keys(responses), `${request}: ${answer.text}`).toContain(status);
    if (answer.status === 204) return answer;
    const type = answer.headers.get('content-type')!.split(';')[0];
    const steps = ['paths', template!, method.toLowerCase(), 'responses', status, 'content', type, 'schema'];
    const validate = ajv.getSchema(
      `api#/${steps.map((step) => encodeURIComponent(step.replaceAll('/', '~1'))).join('/')}`,
    )!;
    expect(validate(answer.body) || validate.errors, `${request}: ${answer.text}`).toBe(true);
    return answer;
  };
}

export const causeOf = (answer) => [answer.status, answer.body?.type?.replace('urn:gatehouse:cause:', '')];

/** Every item of a list, fetched in pages of `limit`. */
export async function walk(api: ReturnType<typeof apiOf>, path: string, limit: number) {
  const items: any[] = [];
  for (let after = ''; after !== undefined;) {
    const { body } = await api(`GET ${path}${path.includes('?') ? '&' : '?'}limit=${limit}&after=${after}`);
    expect(body.items.length).toBeLessThanOrEqual(limit);
    items.push(...body.items);
    after = body.next;
  }
  return items;
}

/** Links the user to an outside account that gave them the role `Given`. */
export const link = (server: TestServer, sub: string, subject: string) =>
  saveIdentity(server.db, {
    tenant: 'default',
    authority: 'https://idp.test',
    subject,
    provider: 'idp',
    sub,
    supplied: { roles: ['Given'] },
    createdAt: 0,
  });

export async function addPasskeys(server: TestServer, sub: string, ids: string[]) {
  for (const id of ids)
    await insertPasskey(
      server.db,
      { id, sub, publicKey: Buffer.from(id), counter: 0, name: 'Phone', transports: [], standalone: false },
      0,
    );
  await server.db.query(`update users set second_factor_since = 'epoch' where sub = $1`, [sub]);
}
