// The two promises: public names are only ever added, and what a release stored opens in every later one.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { createTestDatabase } from '../support/database.js';
import { totp } from '../factors/devices.js';
import { startServer, useServer } from '../support/server.js';

const read = (path: string) => readFileSync(path, 'utf8').replaceAll('\r\n', '\n');
const recorded = JSON.parse(read('test/release/names.json'));

const fresh = useServer();

describe('the public names', () => {
  const commandsOf = (command, path = 'gatehouse') => [
    path,
    ...command.options.map((option) => `${path} ${option.long}`),
    ...command.commands.flatMap((each) => commandsOf(each, `${path} ${each.name()}`)),
  ];

  const keysOf = (schema, path = '') => [
    ...Object.entries(schema.properties ?? {}).flatMap(([key, inner]) => [
      path + key,
      ...keysOf(inner, `${path}${key}.`),
    ]),
    ...[schema.items ?? [], schema.anyOf ?? []].flat().flatMap((inner) => keysOf(inner, path)),
  ];

  /** Endpoints, and the pages that an app, a provider or a mail links to. A page's own form targets may change. */
  async function routes() {
    const { body: openApi } = await fresh.get('/admin/api/openapi.json');
    const parents: string[] = [];
    const all = fresh.app
      .printRoutes({ commonPrefix: false })
      .trimEnd()
      .split('\n')
      .flatMap((line) => {
        const [, indent, part, methods = ''] = /^(.*?)[├└]── (\S+)(?: \((.*)\))?/.exec(line)!;
        parents.splice(indent.length / 4, Infinity, part);
        return methods
          .split(', ')
          .filter((method) => /^(GET|P|D)/.test(method))
          .map((method) => `${method} ${parents.join('')}`);
      });
    all.push(
      ...Object.entries(openApi.paths).flatMap(([path, item]) =>
        Object.keys(item as object)
          .filter((key) => key !== 'parameters')
          .map((method) => `${method.toUpperCase()} /admin/api${path}`),
      ),
    );
    return all.filter((route) =>
      /^\S+ \/(connect\/(?!.*callback)|\.well-known|health|admin\/api|signin\/:provider\/(callback|signed-out))|^GET \/(device|account|admin)$/.test(
        route,
      ),
    );
  }

  const sources = readdirSync('src', { recursive: true, encoding: 'utf8' }).filter((path) =>
    /\.tsx?$/.test(path),
  );
  const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, name]) => name);
  const exportsOf = (path: string) => [
    ...matches(read(path), /^export (?:async function|function|interface|type) (\w+)/gm),
    ...matches(read(path), /^export (?:type )?\{([^}]*)\}/gm).flatMap((list) =>
      matches(list, /(\w+)\s*(?:,|$)/g),
    ),
  ];

  it.each<[string, () => string[] | Promise<string[]>]>([
    ['entry points', () => Object.keys(JSON.parse(read('package.json')).exports)],
    ['exports', () => exportsOf('src/index.ts')],
    ['testing exports', () => exportsOf('src/testing.ts')],
    ['commands and flags', () => commandsOf(createProgram())],
    ['config keys', () => keysOf(JSON.parse(read('gatehouse.schema.json')))],
    [
      'variables',
      () =>
        sources.flatMap((path) =>
          matches(read(`src/${path}`), /\b(GATEHOUSE_[A-Z_]+|DATABASE_URL|SMTP_URL|LOG_LEVEL|HOST|PORT)\b/g),
        ),
    ],
    ['routes', routes],
    ['causes', () => matches(read('docs/errors.md'), /^#+ `?([a-z0-9_]+)`?$/gm)],
  ])('%s: none has gone, and a new one is added to names.json on purpose', async (kind, current) => {
    const names = [...new Set(await current())].sort();
    expect(recorded[kind].filter((name) => !names.includes(name))).toEqual([]);
    expect(names).toEqual(recorded[kind]);
  });

  it('released migrations are unchanged', () => {
    for (const [file, digest] of Object.entries(recorded.migrations)) {
      expect(
        createHash('sha256')
          .update(read(`migrations/${file}`))
          .digest('hex'),
        file,
      ).toBe(digest);
    }
  });

  it("the embedded database's version is the one whose folders users have; another needs a conversion", () => {
    expect(JSON.parse(read('package.json')).dependencies['@electric-sql/pglite']).toBe('0.6.3');
  });
});

const schemaOf = ({ db }) =>
  db.query(`
    select indexdef as part from pg_indexes where schemaname = 'public'
    union select concat_ws(' ', table_name, column_name, data_type, is_nullable, column_default, collation_name)
      from information_schema.columns where table_schema = 'public'
    union select concat_ws(' ', name, md5) from gatehouse_migrations
    order by 1`);

// Each data set is `pg_dump --inserts --no-owner` of a test server, beside what its users and apps held at that moment.
it.each(['0.1.0'])('the data of release %s opens, and everyone is still signed in', async (version) => {
  const held = JSON.parse(read(`test/release/${version}.json`));
  const database = await createTestDatabase();
  const loader = new pg.Client(database.url);
  await loader.connect();
  await loader.query(read(`test/release/${version}.sql`)).finally(() => loader.end());
  const clock = { now: () => held.now };
  const server = await startServer({ config: null, databaseUrl: database.url, issuer: held.issuer, clock });
  onTestFinished(() => server.close().then(database.drop));

  expect(await schemaOf(server)).toEqual(await schemaOf(fresh));
  expect(await server.claims(held.tokens.access_token)).toMatchObject({ sub: 'alice' });
  expect((await server.introspect(held.tokens.access_token)).body.active).toBe(true);
  expect((await server.introspect(held.reference.access_token)).body).toMatchObject({
    active: true,
    sub: held.pairwiseSub,
  });
  expect((await server.refresh(held.tokens.refresh_token)).body.refresh_token).toBe(held.successor);
  const { body } = await server.refresh(held.successor);
  expect(await server.claims(body.id_token)).toMatchObject({ sub: 'alice', sid: held.sid });
  expect((await server.userinfo(body.access_token)).body.name).toBe('Alice Example');
  const renewed = await server.refresh(held.reference.refresh_token, { client_id: 'reference' });
  expect((await server.claims(renewed.body.id_token)).sub).toBe(held.pairwiseSub);
  expect((await server.atTenant('acme').refresh(held.tenant.refresh_token)).status).toBe(200);
  expect(server.why(await server.refresh(held.revoked))?.cause).toBe('grant_revoked');
  expect((await server.passwordGrant()).status).toBe(200);

  const browser = (cookies = {}) => {
    const agent = server.agent();
    agent.origins.push(held.issuer);
    agent.route = (url) => url.replace(held.issuer, server.url);
    for (const [name, value] of Object.entries<string>(cookies)) agent.cookies.set(name, value);
    return agent;
  };
  expect(
    (await browser(held.cookies).open(server.authorizeUrl({ client_id: 'asking', prompt: 'none' }))).params
      .code,
  ).toBeDefined();
  const agent = browser();
  const step = await server.authorize({}, { agent, username: 'bob' });
  expect(
    (await agent.submit(step, { code: totp(held.seed, held.now) }, 'name="code"')).params.code,
  ).toBeDefined();
});
