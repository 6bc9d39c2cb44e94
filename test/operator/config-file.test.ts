import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { checkConfig } from '../../src/config/check.js';
import { readEnvironment } from '../../src/config/environment.js';
import { escapePlaceholders } from '../../src/config/file-scalars.js';
import { loadConfigFile } from '../../src/config/file.js';
import { formatProblem, OperatorError } from '../../src/config/problems.js';
import { loadPlugins } from '../../src/plugins/load.js';

const folder = mkdtempSync(join(tmpdir(), 'gatehouse-file-'));
afterAll(() => rmSync(folder, { recursive: true }));

function write(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}
const open = (content, variables = {}) => loadConfigFile(write('g.yaml', content), variables);
const load = (content, variables = {}) => open(content, variables).config;

function errorsOf(work) {
  try {
    work();
  } catch (error) {
    expect(error).toBeInstanceOf(OperatorError);
    return error.message.replaceAll(join(folder, '/'), '').split('\n');
  }
  throw new Error('it was accepted');
}

describe('encodings', () => {
  const text = 'clients:\n  - client_id: shop\n    client_name: Café Zoë\n';
  const utf16 = (value) => Buffer.from(value, 'utf16le');

  test.each([
    ['a byte-order mark', `\uFEFF${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['UTF-16', utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}`)],
    ['big-endian UTF-16', utf16(`\uFEFF${text}`).swap16()],
    ['UTF-16 without a mark', utf16(text)],
    [
      'JSON indented by tabs',
      JSON.stringify({ clients: [{ client_id: 'shop', client_name: 'Café Zoë' }] }, null, '\t'),
    ],
  ])('a file with %s reads the same', (_name, content) => {
    expect(load(content)).toEqual(load(text));
    expect(load(content).clients[0].client_name).toBe('Café Zoë');
  });

  test('a legacy code page is refused at its line, not guessed', () => {
    expect(errorsOf(() => load(Buffer.from(text, 'latin1')))).toEqual([
      expect.stringMatching(/^g.yaml:3: .*save it as UTF-8/),
    ]);
  });
});

describe('scalars', () => {
  test.each([
    '12345',
    '0123',
    '1e5',
    '0x1F',
    '1.10',
    '+49',
    '12345678901234567890',
    'true',
    'no',
    '.inf',
    '2027-01-01',
  ])('%s stays as written where the schema wants text', (written) => {
    const [user] = load(`users:\n  - { username: ${written}, sub: ${written}, password: ${written} }`).users;
    expect([user.username, user.sub, user.password]).toEqual([written, written, written]);
  });

  test('a claim is a number only if nothing of it is lost', () => {
    const written =
      '{ phone_number: +4930123, zip: 01234, id: 12345678901234567890, level: 3, rate: 1.5, vip: true, country: no }';
    expect(load(`users: [{ username: a, claims: ${written} }]`).users[0].claims).toEqual({
      phone_number: '+4930123',
      zip: '01234',
      id: '12345678901234567890',
      level: 3,
      rate: 1.5,
      vip: true,
      country: 'no',
    });
  });

  test('a variable becomes text, a number or a switch, as its key needs', () => {
    const config = load(
      'accounts:\n  registration: ${ON}\n  lockout:\n    attempts: ${N}\nusers:\n  - username: u${N}\n    sub: ${N}',
      {
        ON: 'true',
        N: '7',
      },
    );
    expect(config.accounts).toMatchObject({ registration: true, lockout: { attempts: 7 } });
    expect(config.users[0]).toMatchObject({ username: 'u7', sub: '7' });
  });

  test("a variable's value is never read as YAML or as another variable", () => {
    const password = 'a: b # "c"\n    admin: true\n${OTHER} $& $${';
    const [user] = load('# ${UNSET}\nusers:\n  - username: a\n    password: ${P}', { P: password }).users;
    expect(user).toMatchObject({ password, admin: false });
  });

  test('a variable may come from the file that NAME_FILE names', () => {
    const variables = { P_FILE: write('password', 'from a file\r\n') };
    expect(load('users: [{ username: a, password: "${P}" }]', variables).users[0].password).toBe(
      'from a file',
    );
  });

  test('any text that is escaped reads back unchanged', () => {
    const texts = fc.string({
      unit: fc.constantFrom('$', '{', '}', '${', 'A', '0', '.', ' ', '#', ':', 'e', '\n', '-'),
    });
    fc.assert(
      fc.property(texts, (text) => {
        const file = stringify({ users: [{ username: 'a', claims: { text: escapePlaceholders(text) } }] });
        expect(load(file).users[0].claims.text).toBe(text);
      }),
      { seed: 1, numRuns: 150 },
    );
  });

  test('anchors and merge keys share settings, and an emptied section is empty', () => {
    const config = load(
      'apis:\nclients:\n  - &a { client_id: 1, require_consent: yes }\n  - { <<: *a, client_id: 2 }',
    );
    expect(config.clients).toMatchObject([{ client_id: '1' }, { client_id: '2', require_consent: true }]);
  });
});

describe('errors', () => {
  test('all come at once, in order, each with its line, key and fix', () => {
    const file = [
      'apis: [{ name: orders, scopes: [orders.read] }]',
      'clients:',
      '  - client_id: shop',
      '    redirect_uri: [https://shop.example.com/cb]',
      '    scopes: [orders.raed]',
      '    access_token_lifetime: soon',
      '  - client_id: portal',
      '    secrets: ["${SHOP_SECRT}"]',
      'users:',
      '  - { username: Al, tenant: acme }',
      '  - { username: al, tenant: acme }',
      'branding:',
      '  color: #0a5',
      'sesions: {}',
    ].join('\n');
    expect(errorsOf(() => load(file, { SHOP_SECRET: 'x' }))).toEqual([
      'g.yaml:4: clients[0].redirect_uri: unknown key; did you mean "redirect_uris"?',
      'g.yaml:5: clients[0].scopes[0]: nothing defines the scope "orders.raed"; did you mean "orders.read"?',
      'g.yaml:6: clients[0].access_token_lifetime: must be seconds, or text such as 15m, 12h or 30d',
      'g.yaml:8: clients[1].secrets[0]: the variable SHOP_SECRT is not set; did you mean "SHOP_SECRET"?',
      'g.yaml:10: users[0].tenant: there is no tenant "acme"; add it to tenants',
      'g.yaml:11: users[1].username: "al" is already used by users[0]; change or remove one',
      'g.yaml:11: users[1].tenant: there is no tenant "acme"; add it to tenants',
      'g.yaml:13: branding.color: has no value; give one (in quotes if it starts with #) or remove it',
      'g.yaml:14: sesions: unknown key; did you mean "sessions"?',
    ]);
  });

  test.each([
    ['clients: [{ client_id: a }, { client_id: a }]', /clients\[1\].client_id: "a" is already used/],
    ['clients: [{ client_id: a, secrets: ["${EMPTY}"] }]', /a secret must not be empty/],
    ['clients:\n  - client_id: a\n    secrets:', /:3: clients\[0\].secrets: has no value/],
    ['clients:\n  - secrets: [${S}]', /:2: .*write "\$\{NAME\}" in quotes/],
    ['mail:\n  from: ${A:-b}', /a variable is written \$\{NAME\}/],
    ['clients:\n\t- client_id: a', /:2: indent with spaces/],
    ['mail: {}\nmail: {}', /:2: this key appears twice/],
    ['mail:\n  from:\u00a0a', /:2: this line has a no-break space/],
    ['mail:\n  from: !hunter2', /:2: a value that starts with ! needs quotes$/],
    ['mail:\n  from: *hunter2', /:2: a value that starts with \* needs quotes/],
    ['clients: &a [*a]', /nested more than/],
    ['- a', /must be a map/],
    ['accounts: { lockout: { attempts: 0 } }', /attempts: Too small/],
    ['branding: { logo: https://example.com/a.png }', /pages load nothing from other hosts/],
    ['branding: { logo: ./gone.png }', /branding.logo: cannot read gone.png: there is no such file/],
  ])('%j is refused with its cause', (content, message) => {
    expect(errorsOf(() => load(content, { EMPTY: '' }))[0]).toMatch(message);
  });

  test('no file fails in any other way than with a message', () => {
    const pieces = [
      'clients:',
      'users:',
      'texts:',
      'branding:',
      '\n',
      ' ',
      '- ',
      '[',
      ']',
      '{',
      '}',
      '&a ',
      '*a',
      '<<: ',
      '? ',
      '"',
      'a',
      '1',
      '${',
      '__proto__: ',
      '!!binary ',
    ];
    fc.assert(
      fc.property(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 12 }), (content) => {
        try {
          load(content);
        } catch (error) {
          expect(error).toBeInstanceOf(OperatorError);
        }
      }),
      { seed: 2, numRuns: 400 },
    );
  });

  test('an offline check finds what a database could not supply, and gives warnings', () => {
    const { config, problems } = checkConfig({ clients: [{ client_id: 'a', scopes: ['crm'] }] });
    expect(config).toBeUndefined();
    expect(
      problems.map((problem) => [problem.warning ?? false, formatProblem(problem).split(':')[0]]),
    ).toEqual([
      [true, 'clients[0].redirect_uris'],
      [false, 'clients[0].scopes[0]'],
    ]);
  });
});

describe('files that the config names', () => {
  test('logos, stylesheets and texts are read relative to it', () => {
    mkdirSync(join(folder, 'brand'));
    write('brand/logo.svg', '<svg/>');
    write('brand/site.css', '\uFEFFa{}');
    write('brand/de.yaml', 'sign_in.title: 404');
    const { config, files } = open(
      'branding: { stylesheet: brand\\site.css }\ntenants: [{ name: a, branding: { logo: ./brand/logo.svg } }]\ntexts: { de: brand/de.yaml }',
    );
    expect(config.tenants[0].branding.logo).toBe(`data:image/svg+xml;base64,${btoa('<svg/>')}`);
    expect(config.branding.stylesheet).toBe(`data:text/css;base64,${btoa('a{}')}`);
    expect(config.texts).toEqual({ de: { 'sign_in.title': '404' } });
    expect(files).toHaveLength(4);
  });

  test('a plugin loads relative to it, and one with a misspelt hook is refused', async () => {
    write('good.mjs', 'export default { name: "good", claims() {} }');
    write('typo.mjs', 'export default { name: "typo", authorise() {} }');
    expect(await loadPlugins(open('plugins: [./good.mjs]'))).toMatchObject([{ name: 'good' }]);
    await expect(loadPlugins(open('plugins:\n  - ./typo.mjs\n  - ./gone.mjs'))).rejects.toThrow(
      /:2: plugins\[0\]: .*did you mean "authorize"\?\n.*:3: plugins\[1\]: .*there is no file/,
    );
  });
});

describe('environment', () => {
  test('the issuer loses its trailing slash, and secrets are split for rotation', () => {
    const secrets = ['n'.repeat(32), 'o'.repeat(32)];
    const variables = {
      GATEHOUSE_ISSUER: 'https://id.example.com/core/',
      GATEHOUSE_SECRET_FILE: write('secret', `${secrets.join(', ')}\n`),
      DATABASE_URL: '',
    };
    expect(readEnvironment(variables)).toMatchObject({
      issuer: 'https://id.example.com/core',
      secrets,
      databaseUrl: undefined,
      port: 5080,
    });
  });

  test('plain http is for loopback, unless it is allowed by name', () => {
    expect(readEnvironment({ GATEHOUSE_ISSUER: 'http://127.0.0.1:1' }).issuer).toBe('http://127.0.0.1:1');
    expect(() => readEnvironment({ GATEHOUSE_ISSUER: 'http://id.test' })).toThrow(/GATEHOUSE_ALLOW_HTTP/);
    expect(readEnvironment({ GATEHOUSE_ISSUER: 'http://id.test', GATEHOUSE_ALLOW_HTTP: 'true' }).issuer).toBe(
      'http://id.test',
    );
  });

  test.each(['0.0.0.0/0', '10.0.0.1, ::/0'])('the trusted proxies %s would cover everyone', (ranges) => {
    expect(() => readEnvironment({ GATEHOUSE_TRUSTED_PROXIES: ranges })).toThrow('list only your proxies');
  });

  test('every bad variable is named at once, and no secret is repeated', () => {
    const variables = {
      GATEHOUSE_ISSUER: 'https://id.test?x',
      GATEHOUSE_SECRET: 'hunter2',
      DATABASE_URL: 'mysql://a:hunter2@db/x',
      PORT: '80a',
      LOG_LEVEL: 'loud',
      SMTP_URL: 'smtp://a:hunter2@mail',
      SMTP_URL_FILE: 'smtp',
      GATEHOUSE_TRUSTED_PROXIES: '10.0.0.0/8, 10.0.0.0/33',
      GATEHOUSE_WORKERS: '0',
    };
    const errors = errorsOf(() => readEnvironment(variables));
    expect(errors.map((line) => line.split(':')[0])).toEqual(
      Object.keys(variables).filter((name) => name !== 'SMTP_URL_FILE'),
    );
    expect(errors.join()).not.toContain('hunter2');
  });
});
