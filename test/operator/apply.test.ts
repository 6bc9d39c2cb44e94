import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pino } from 'pino';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { applyConfig, describeChanges } from '../../src/config/apply.js';
import { parseConfig } from '../../src/config/check.js';
import { exportConfig } from '../../src/config/export.js';
import { loadConfigFile } from '../../src/config/file.js';
import { createDatabase } from '../../src/db/database.js';
import { hasDemo, installDevData, removeDevData } from '../../src/dev/data.js';
import { openServices } from '../../src/services.js';
import { listUsers } from '../../src/users/store.js';
import { createTestDatabase } from '../support/database.js';

let database;
let services;

beforeEach(async () => {
  database = await createTestDatabase();
  const log = pino({ level: 'silent' });
  const db = createDatabase({ connection: { connectionString: database.url }, log });
  services = await openServices({ db, log, secrets: ['s'.repeat(32)], issuer: 'http://localhost:5080' });
});

afterEach(async () => {
  await services.db.close();
  await database.drop();
});

const apply = (input, options?) => applyConfig(services, parseConfig(input), options);
const changes = async (input, options?) => describeChanges(await apply(input, options));
const clients = (...ids) => ids.map((id) => ({ client_id: id }));
const stored = (id) => services.registry.current.resource('client', id);
const users = () => listUsers(services.db, { tenant: 'default', limit: 10 });
const create = (kind, name, input, owner?) => services.editor.edit(() => [{ kind, name, input, owner }], {});

test('what leaves the file is disabled and passes to the database, and can come back', async () => {
  await create('client', 'console', { client_id: 'console' });
  await apply({ clients: clients('a', 'b') });
  expect(await changes({ clients: clients('a', 'b') })).toEqual([]);

  expect(await changes({ clients: clients('a') })).toEqual(['disable client b']);
  expect(stored('b')).toMatchObject({ owner: 'database', document: { enabled: false } });
  expect(stored('console').document.enabled).toBe(true);

  await apply({ clients: clients('a', 'b') });
  expect(stored('b')).toMatchObject({ owner: 'file', document: { enabled: true } });
});

test("dropping all of the file's clients needs force", async () => {
  await apply({ clients: clients('a', 'b') });
  await expect(apply({})).rejects.toThrow(/disable every client .*\(a, b\).*--force/);
  await expect(apply({ clients: clients('c') })).rejects.toThrow(/--force/);
  expect(stored('c')).toBeUndefined();
  expect((await changes({}, { force: true })).sort()).toEqual(['disable client a', 'disable client b']);
});

test('the file owns the settings only while it names one', async () => {
  const settings = () => services.registry.current.resource('settings', 'server');
  await create('settings', 'server', { branding: { name: 'Console' } });
  await apply({});
  expect(settings()).toMatchObject({ owner: 'database', document: { branding: { name: 'Console' } } });
  await apply({ sessions: { lifetime: '1h' } });
  expect(settings()).toMatchObject({ owner: 'file', document: { sessions: { lifetime: 3600 } } });
  await apply({});
  expect(settings()).toMatchObject({ owner: 'database', document: { sessions: { lifetime: 43_200 } } });
});

test('a dry run shows all that an apply does, and stores nothing', async () => {
  const file = {
    tenants: [{ name: 'acme' }],
    clients: clients('a'),
    users: [{ username: 'al', tenant: 'acme' }],
  };
  const expected = ['create tenant acme', 'create client a', 'create user acme/al'];
  expect(await changes(file, { dryRun: true })).toEqual(expected);
  expect(await services.db.query('select type from audit')).toEqual([]);
  expect(await changes(file)).toEqual(expected);
});

test('an error in a user undoes the whole apply', async () => {
  await services.users.create({ username: 'first', email: 'a@example.com', email_verified: true }, {});
  const taken = { username: 'second', email: 'a@example.com' };
  await expect(apply({ clients: clients('a'), users: [taken] })).rejects.toThrow(/is taken/);
  await expect(apply({ clients: clients('a'), users: [{ username: 'b', tenant: 'x' }] })).rejects.toThrow(
    /no tenant/,
  );
  await services.registry.refresh();
  expect(stored('a')).toBeUndefined();
});

test('a file may use a scope that only the database defines', async () => {
  await create('api', 'crm', { name: 'crm', scopes: ['crm.read'] });
  expect(await changes({ clients: [{ client_id: 'a', scopes: ['crm.read'] }] })).toEqual(['create client a']);
});

test('a start with a superseded file leaves the newer one in force; an explicit apply goes back', async () => {
  const older = (password) => ({ clients: clients('a'), users: [{ username: 'al', password }] });
  const newer = { clients: clients('a', 'b') };
  await apply(older('one'), { atStart: true });
  await apply(newer, { atStart: true });

  expect((await apply(older('two'), { atStart: true })).superseded).toBeInstanceOf(Date);
  expect((await apply(newer, { atStart: true })).superseded).toBeUndefined();
  expect(stored('b').document.enabled).toBe(true);

  expect(await changes(older('one'))).toEqual(['disable client b']);
  expect((await apply(older('one'), { atStart: true })).superseded).toBeUndefined();
});

test('instances that start together apply the file once', async () => {
  const file = { clients: clients('a'), users: [{ username: 'al' }] };
  const all = await Promise.all([1, 2, 3].map(() => changes(file, { atStart: true })));
  expect(all.flat()).toEqual(['create client a', 'create user default/al']);
});

test('an export is a file that changes nothing, and leaves out self-registered clients', async () => {
  await apply({
    apis: [{ name: 'orders', scopes: ['orders.read'], secrets: ['api-secret'] }],
    clients: [
      {
        client_id: '0123',
        client_name: 'Costs ${PRICE}',
        secrets: [{ value: 'client-secret', expires_at: '2040-01-01' }],
      },
      { client_id: 'off', enabled: false, claims: { zip: '01234', level: 3, answer: 'no' }, sso_lifetime: 0 },
    ],
    providers: [{ name: 'google', type: 'google', client_id: 'us', client_secret: 'provider-secret' }],
    branding: { color: '#0a5' },
  });
  await create('client', 'stranger', { client_id: 'stranger' }, 'registration');

  const text = stringify(exportConfig(services.registry.current));
  expect(text).not.toMatch(/(api|client|provider)-secret|stranger/);
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-export-'));
  writeFileSync(join(folder, 'export.yaml'), text);
  const { config } = loadConfigFile(join(folder, 'export.yaml'), {});
  rmSync(folder, { recursive: true });
  expect(describeChanges(await applyConfig(services, config))).toEqual([]);
});

test("removing the demo leaves what the operator added, and none of the demo's accounts", async () => {
  await installDevData(services, { demo: true });
  expect((await users()).map((user) => user.username)).toEqual(['demo', 'demo-admin', 'demo-manager']);
  await services.users.create({ username: 'own' }, {});
  await create('client', 'own', { client_id: 'own', scopes: ['demo.read'] });

  await removeDevData(services);
  expect((await users()).map((user) => user.username)).toEqual(['own']);
  expect(services.registry.current.resources('client').map(({ name }) => name)).toEqual(['own']);
});

test('the demo never enters a database that is in use, and takes nothing of the same name from it', async () => {
  await create('client', 'demo-spa', { client_id: 'demo-spa' });
  await installDevData(services, { demo: true });
  expect([hasDemo(services.registry.current), await users()]).toEqual([false, []]);
  await removeDevData(services);
  expect(services.registry.current.resources('client').map(({ name }) => name)).toEqual(['demo-spa']);
});
