import { randomBytes } from 'node:crypto';
import { TOTP } from 'otpauth';
import { describe, expect, test } from 'vitest';
import { Refusal } from '../../src/http/refusal.js';
import { findByUsername, findUser } from '../../src/users/store.js';
import { OPERATOR, useImporter } from './harness.js';
import { digest, file, folder, identityHash, identityUser, items } from './sources.js';

const { run, services, token, sourceDatabase } = useImporter({
  clients: [{ client_id: 'app', grant_types: ['password'], scopes: ['openid'], tenants: 'all' }],
  providers: [{ name: 'google', type: 'google', client_id: 'a', client_secret: 'b' }],
  tenants: [{ name: 'acme' }, { name: 'pruned' }, { name: 'listed' }],
  users: [{ username: 'resident', sub: 'resident-id' }],
});
const user = (sub) => findUser(services().db, sub);
const named = (name, tenant = 'default') => findByUsername(services().db, tenant, name);
const signIn = async (username, password) =>
  (await token({ grant_type: 'password', client_id: 'app', username, password })).claims?.sub;
const links = async (sub) =>
  (await services().federation.identities.list(sub)).map(
    ({ authority, subject }) => `${authority} ${subject}`,
  );
const identity = (AspNetUsers, more, options) => run([folder({ AspNetUsers, ...more })], options);
const GUID = '0A1B2C3D-0000-4000-8000-00000000000A';

describe('ASP.NET Identity', () => {
  test.each([
    ['csv', folder],
    ['postgres', sourceDatabase],
  ])('a user from %s keeps sub, password, roles, claims and outside logins', async (name, write) => {
    const UserId = `${name}-id`;
    const claim = (ClaimType, ClaimValue) => ({ UserId, ClaimType, ClaimValue });
    const PasswordHash = identityHash('pw');
    const report = await run([
      await write({
        AspNetUsers: [
          identityUser(name, {
            PasswordHash,
            PhoneNumber: '+1 555 0100',
            PhoneNumberConfirmed: true,
            Shoe: 9,
          }),
        ],
        AspNetRoles: [
          { Id: 1, Name: 'Manager' },
          { Id: 2, Name: 'User' },
          { Id: 3, Name: 'Admin' },
        ],
        AspNetRoleClaims: [
          { RoleId: 1, ClaimType: 'may', ClaimValue: 'approve' },
          { RoleId: 3, ClaimType: 'may', ClaimValue: 'all' },
        ],
        AspNetUserRoles: [
          { UserId, RoleId: 1 },
          { UserId, RoleId: 2 },
          { UserId: 'nobody', RoleId: 3 },
        ],
        AspNetUserClaims: [
          claim('address', '{"locality":"Köln"}'),
          claim('zip', '01234'),
          claim('tenant', 'x'),
          claim('constructor', 'y'),
        ],
        AspNetUserLogins: [
          { UserId, LoginProvider: 'Google', ProviderKey: `108${name}` },
          { UserId, LoginProvider: 'Twitter', ProviderKey: '1' },
        ],
      }),
    ]);
    expect(await user(UserId)).toMatchObject({
      username: name,
      emailVerified: true,
      passwordHash: PasswordHash,
      admin: false,
    });
    expect(Object.entries((await user(UserId)).claims).sort()).toEqual(
      Object.entries({
        name,
        role: ['Manager', 'User'],
        may: 'approve',
        address: { locality: 'Köln' },
        zip: '01234',
        constructor: 'y',
        phone_number: '+1 555 0100',
        phone_number_verified: true,
      }).sort(),
    );
    expect(await links(UserId)).toEqual([`https://accounts.google.com 108${name}`]);
    for (const reason of [
      /"Twitter".*named twitter/,
      /sets this claim itself/,
      /column is not one/,
      /belong to no user/,
    ]) {
      expect(items(report.left_out, reason)).toHaveLength(1);
    }
    expect(JSON.stringify(report)).not.toContain(PasswordHash);

    expect(await signIn(name, 'wrong')).toBeUndefined();
    expect(await signIn(name, 'pw')).toBe(UserId);
    await expect.poll(async () => (await user(UserId)).passwordHash).toMatch(/^\$argon2id\$/);
    expect(await signIn(name, 'pw')).toBe(UserId);
  });

  test('collisions are reported, and take nothing from those who came first', async () => {
    const { left_out, changed } = await identity(
      [
        identityUser('Zoë'),
        identityUser('ZOE\u0308', { Id: 'twin' }),
        identityUser('second', { Id: 'second', Email: 'ZOË@example.com' }),
        identityUser('intruder', { Id: 'resident-id' }),
        identityUser('Resident', { Id: 'namesake' }),
      ].map((each, index) => (index === 0 ? { ...each, Id: 'zoe' } : each)),
    );
    expect(items(left_out, /Two user names are one/)).toEqual([
      expect.stringMatching(/sub "twin"\), .*row 3, and user "Zoë"/),
      expect.stringMatching(/sub "namesake".*and user "resident"/),
    ]);
    expect(items(left_out, /with this sub exists/)).toHaveLength(1);
    expect(items(changed, /same address/)).toHaveLength(1);
    expect([
      await user('twin'),
      (await user('second')).emailVerified,
      (await user('resident-id')).username,
    ]).toEqual([undefined, false, 'resident']);
  });

  test('a ban stays one, and each lost protection has a line', async () => {
    const soon = new Date(services().clock.now() + 60_000);
    const report = await identity([
      identityUser('banned', { LockoutEnabled: 1, LockoutEnd: '9999-12-31 23:59:59.9999999 +00:00' }),
      identityUser('closed', { IsDeleted: 1 }),
      identityUser('locked', { LockoutEnabled: 1, LockoutEnd: soon }),
      identityUser('texted', { TwoFactorEnabled: 1 }),
      identityUser('costly', { PasswordHash: `$2b$31$${'a'.repeat(53)}` }),
    ]);
    expect(
      await Promise.all(['banned', 'closed', 'locked'].map(async (name) => (await named(name)).enabled)),
    ).toEqual([false, false, true]);
    expect(items(report.less_strict, /lockout|TwoFactorEnabled/)).toEqual([
      'user "locked" (sub "locked-id")',
      'user "texted" (sub "texted-id")',
    ]);
    expect(items(report.left_out, /more work/)).toHaveLength(1);
    expect((await named('costly')).passwordHash).toBeUndefined();
  });

  test("a project's own column that held users back is reported as less strict, in a seed file too", async () => {
    const more = { IsApproved: 0, IsLockedOut: 1, Shoe: 9, LockoutEnabled: 1, IsActive: 1 };
    const { less_strict } = await run(
      [
        folder({ AspNetUsers: [identityUser('unapproved', more)] }),
        file('blocked.json', { Users: [{ Username: 'blocked', IsBlocked: true, Shoe: 9 }] }),
      ],
      { dryRun: true },
    );
    expect(items(less_strict, /hold users back/).map((item) => /\w+$/.exec(item)[0])).toEqual([
      'IsBlocked',
      'IsApproved',
      'IsLockedOut',
    ]);
  });

  test('a GUID in capitals raises a question, and --lower-case-ids answers it', async () => {
    const rows = [identityUser('guid', { Id: GUID })];
    expect(items((await identity(rows, {}, { dryRun: true })).questions, /--lower-case-ids/)).toHaveLength(1);
    await identity(
      rows,
      { AspNetUserClaims: [{ UserId: GUID.toLowerCase(), ClaimType: 'a', ClaimValue: 'b' }] },
      { lowerCaseIds: true },
    );
    expect(await named('guid')).toMatchObject({ sub: GUID.toLowerCase(), claims: { a: 'b' } });
  });
});

test("Membership's users come with their hashed and clear passwords", async () => {
  const salt = randomBytes(16);
  const id = (n) => GUID.replace(/A$/, `${n}`);
  const member = (n, Password, PasswordFormat, IsApproved = 1) => ({
    UserId: id(n),
    Password,
    PasswordFormat,
    PasswordSalt: salt.toString('base64'),
    IsApproved,
  });
  const hash = digest(Buffer.concat([salt, Buffer.from('pw', 'utf16le')]), 'base64', 'sha1');
  const report = await run([
    folder({
      aspnet_Membership: [
        member(1, hash, 1),
        member(2, ' clear ', 0),
        member(3, 'c2VhbGVk', 2),
        member(4, hash, 1, 0),
      ],
      aspnet_Users: [1, 2, 3, 4].map((n) => ({ ApplicationId: GUID, UserId: id(n), UserName: `member${n}` })),
      aspnet_Roles: [{ RoleId: GUID, RoleName: 'Editor' }],
      aspnet_UsersInRoles: [{ UserId: id(1), RoleId: GUID }],
    }),
  ]);
  expect(await signIn('member1', 'pw')).toBe(id(1).toLowerCase());
  expect((await named('member1')).claims).toEqual({ role: 'Editor' });
  expect((await named('member2')).passwordHash).toMatch(/^\$argon2id\$/);
  expect(await signIn('member2', ' clear ')).toBe(id(2).toLowerCase());
  expect(items(report.left_out, /machineKey/)).toEqual([expect.stringContaining('member3')]);
  expect(await signIn('member4', 'pw')).toBeUndefined();
});

describe('authenticators', () => {
  const KEY = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';
  const load = (name, key, codes, TwoFactorEnabled = 1) => {
    const stored = (Name, Value) => ({
      UserId: `${name}-id`,
      LoginProvider: '[AspNetUserStore]',
      Name,
      Value,
    });
    const AspNetUserTokens = [stored('AuthenticatorKey', key), stored('RecoveryCodes', codes.join(';'))];
    return identity([identityUser(name, { TwoFactorEnabled, PasswordHash: identityHash('pw') })], {
      AspNetUserTokens,
    });
  };
  const codeOf = (secret) => new TOTP({ secret }).generate({ timestamp: services().clock.now() });
  const accepts = async (name, kind, code) =>
    services()
      .factors.checkCode({ user: await named(name), kind, code, origin: OPERATOR })
      .then(
        () => true,
        (error) => (error instanceof Refusal ? false : Promise.reject(error)),
      );

  test('the app and the recovery codes go on working, and the password alone does not', async () => {
    await load('guarded', KEY, ['ABCDE-FGHJK', '1a2b3c4d']);
    expect(await signIn('guarded', 'pw')).toBeUndefined();
    expect(await accepts('guarded', 'authenticator_app', codeOf(KEY))).toBe(true);
    expect(await accepts('guarded', 'recovery_code', '1a2b3c4d')).toBe(true);
  });

  test('a key whose set-up was never finished is not a factor', async () => {
    await load('unfinished', KEY, [], 0);
    expect(await signIn('unfinished', 'pw')).toBe('unfinished-id');
  });

  test('a key is reported if the export left out the column that says whether it is in use', async () => {
    const report = await identity([identityUser('unsaid')], {
      AspNetUserTokens: [
        { UserId: 'unsaid-id', LoginProvider: '[AspNetUserStore]', Name: 'AuthenticatorKey', Value: KEY },
      ],
    });
    expect(items(report.less_strict, /TwoFactorEnabled/)).toEqual(['user "unsaid" (sub "unsaid-id")']);
  });

  test('a recovery code that was used, here or there, stays used', async () => {
    await load('recovering', KEY, ['here', 'there', 'unused']);
    expect(await accepts('recovering', 'recovery_code', 'here')).toBe(true);
    await load('recovering', KEY, ['here', 'unused']);
    for (const code of ['here', 'there', 'unused'])
      expect(await accepts('recovering', 'recovery_code', code)).toBe(code === 'unused');
  });

  test('a repeated import follows a new key and a removal there, but does not undo a removal here', async () => {
    const other = KEY.replaceAll('J', 'A');
    await load('moving', KEY, []);
    await load('moving', other, []);
    expect([
      await accepts('moving', 'authenticator_app', codeOf(KEY)),
      await accepts('moving', 'authenticator_app', codeOf(other)),
    ]).toEqual([false, true]);
    await load('moving', other, [], 0);
    expect(await signIn('moving', 'pw')).toBe('moving-id');
    await load('moving', KEY, []);
    expect(await services().factors.removeAll('moving-id', OPERATOR)).toBe(true);
    await load('moving', KEY, []);
    expect(await signIn('moving', 'pw')).toBe('moving-id');
  });
});

describe('lists', () => {
  test('a plain CSV needs only an address, and makes no claim of a credential', async () => {
    const path = file(
      'staff.csv',
      'E-Mail;First name;Roles;Department;Password;Pasword2;admin\nkim@example.com;Kim;A, B;Sales;pw;oops;1\n',
    );
    const report = await run([path]);
    const kim = await named('kim@example.com');
    expect([kim.claims, kim.admin, kim.emailVerified]).toEqual([
      { given_name: 'Kim', role: ['A', 'B'], Department: 'Sales' },
      false,
      false,
    ]);
    expect(items(report.left_out, /credential/)).toHaveLength(2);
    expect(await signIn('kim@example.com', 'pw')).toBe(kim.sub);
    expect((await run([path])).imported.users).toEqual({ created: 0, updated: 0, unchanged: 1 });
  });

  test.each(['Inactive', 'AccountEnabled', 'disabled_at', 'deleted_at', 'Archived', 'Status'])(
    'a column such as %s holds nobody back, and the report says so',
    async (column) => {
      const report = await run([file('held.csv', `username,${column}\nheld,1\n`)], { dryRun: true });
      expect(items(report.less_strict, /hold users back/)).toEqual([expect.stringContaining(column)]);
    },
  );

  test('a sub that a spreadsheet may have formatted as a number raises a question', async () => {
    const list = file('numbered.csv', 'sub;username\n1001.0;a\n1,002;b\n1.003;c\n1004;d\n1.5;e\n');
    const { questions } = await run([list], { dryRun: true });
    expect(items(questions, /formatted/)).toEqual([
      expect.stringMatching(/"1001.0".*numbered.csv, row 2$/),
      expect.stringContaining('"1,002"'),
      expect.stringContaining('"1.003"'),
    ]);
  });

  test('a hash in the password column is not taken for a password', async () => {
    await expect(run([file('staff.csv', `username,password\nlee,${identityHash('pw')}`)])).rejects.toThrow(
      /row 2: password holds a hash/,
    );
  });

  test("a seed file's users go to the tenant that is named", async () => {
    const Claims = [
      { Type: 'email', Value: 'seed@example.com' },
      { Type: 'email_verified', Value: 'true' },
    ];
    const path = file('identitydata.json', {
      IdentityData: { Users: [{ SubjectId: 818727, Username: 'seed', Roles: ['Admin'], Claims }] },
    });
    await expect(run([path], { tenant: 'acne' })).rejects.toThrow(
      'there is no tenant "acne"; did you mean "acme"?',
    );
    await run([path], { tenant: 'acme' });
    expect(await named('seed', 'acme')).toMatchObject({
      sub: '818727',
      email: 'seed@example.com',
      emailVerified: true,
      claims: { role: 'Admin' },
    });
  });
});

describe('all or nothing', () => {
  const many = Array.from({ length: 2100 }, (_, n) => identityUser(`many${n}`));
  const clients = file('clients.json', { Clients: [{ ClientId: 'never' }] });

  test('a fault in the last row undoes the batches before it', async () => {
    await expect(run([clients, folder({ AspNetUsers: [...many, many[0]] })])).rejects.toThrow(
      /AspNetUsers.csv, row 2102: .* twice/,
    );
    expect([await named('many0'), services().registry.current.client('never')]).toEqual([
      undefined,
      undefined,
    ]);
  });

  test('a dry run reports and shows progress, and writes nothing', async () => {
    const progress = [];
    const report = await run([clients, folder({ AspNetUsers: many })], {
      dryRun: true,
      onProgress: (_, rows) => progress.push(rows),
    });
    expect(report.imported).toMatchObject({ users: { created: 2100 }, clients: { created: 1 } });
    expect(progress).toEqual([1000, 2000]);
    expect([await named('many0'), services().registry.current.client('never')]).toEqual([
      undefined,
      undefined,
    ]);
  });
});

describe('a repeated import', () => {
  const withPassword = (names, password) =>
    names.map((name) => identityUser(name, { PasswordHash: identityHash(password) }));

  test("takes the source's new password after a mere sign-in here, but not after a change here", async () => {
    const first = withPassword(['rehashed', 'changed'], 'first');
    await identity(first);
    await signIn('rehashed', 'first');
    await expect.poll(async () => (await named('rehashed')).passwordHash).toMatch(/^\$argon2id\$/);
    await services().users.update('changed-id', { password: 'chosen here' }, OPERATOR);
    expect((await identity(first)).imported.users).toEqual({ created: 0, updated: 0, unchanged: 2 });
    expect((await named('rehashed')).passwordHash).toMatch(/^\$argon2id\$/);

    const report = await identity(withPassword(['rehashed', 'changed'], 'second'));
    expect([await signIn('rehashed', 'second'), await signIn('rehashed', 'first')]).toEqual([
      'rehashed-id',
      undefined,
    ]);
    expect([await signIn('changed', 'chosen here'), await signIn('changed', 'second')]).toEqual([
      'changed-id',
      undefined,
    ]);
    expect(items(report.left_out, /password was changed here/)).toHaveLength(1);
  });

  test('follows each claim by itself, and never confirms an address that was changed here', async () => {
    const claims = (values) => ({
      AspNetUserClaims: Object.entries(values).map(([ClaimType, ClaimValue]) => ({
        UserId: 'merged-id',
        ClaimType,
        ClaimValue,
      })),
    });
    await identity([identityUser('merged', { EmailConfirmed: 0 })], claims({ name: 'M', role: 'Admin' }));
    await services().users.update(
      'merged-id',
      { email: 'other@example.com', claims: { name: 'Ours', role: 'Admin' } },
      OPERATOR,
    );
    await identity([identityUser('merged', { UserName: 'renamed' })], claims({ name: 'M', team: 'Red' }));
    const merged = await user('merged-id');
    expect(merged).toMatchObject({ username: 'renamed', email: 'other@example.com', emailVerified: false });
    expect(merged.claims).toEqual({ name: 'Ours', team: 'Red' });
  });

  test('does not undo a deletion, a disabling or an unlinking', async () => {
    const rows = ['deleted', 'disabled', 'linked'].map((name) => identityUser(name));
    const logins = (...keys) => ({
      AspNetUserLogins: keys.map((ProviderKey) => ({
        UserId: 'linked-id',
        LoginProvider: 'Google',
        ProviderKey,
      })),
    });
    await identity(rows, logins('unlinked here', 'unlinked there', 'kept'));
    await services().users.delete('deleted-id', OPERATOR);
    await services().users.update('disabled-id', { enabled: false }, OPERATOR);
    await services().federation.identities.unlink(
      'linked-id',
      { authority: 'https://accounts.google.com', subject: 'unlinked here' },
      OPERATOR,
    );
    await identity(rows, logins('unlinked here', 'kept'));
    expect([await user('deleted-id'), (await user('disabled-id')).enabled]).toEqual([undefined, false]);
    expect(await links('linked-id')).toEqual(['https://accounts.google.com kept']);
  });

  test('unlinks the last outside login, whose table is exported as an empty file', async () => {
    const rows = [identityUser('last')];
    await identity(rows, {
      AspNetUserLogins: [{ UserId: 'last-id', LoginProvider: 'Google', ProviderKey: 'last' }],
    });
    expect(await links('last-id')).toHaveLength(1);
    await identity(rows, { AspNetUserLogins: '' });
    expect(await links('last-id')).toEqual([]);
  });

  test('reports a user who left the source, and disables them under --prune', async () => {
    const [rows, tenant] = [[identityUser('stays'), identityUser('leaves')], 'pruned'];
    await identity(rows, {}, { tenant });
    expect(items((await identity(rows.slice(0, 1), {}, { tenant })).less_strict, /--prune/)).toEqual([
      'user "leaves" (sub "leaves-id")',
    ]);
    expect((await user('leaves-id')).enabled).toBe(true);
    await identity(rows.slice(0, 1), {}, { tenant, prune: true });
    expect([(await user('leaves-id')).enabled, (await user('stays-id')).enabled]).toEqual([false, true]);
    await identity(rows, {}, { tenant });
    expect((await user('leaves-id')).enabled).toBe(true);
  });

  test("notices that a settings file's last user has gone from it", async () => {
    const settings = (more) => [file('appsettings.json', { ApiScopes: [{ Name: 'seeded' }], ...more })];
    await run(settings({ TestUsers: [{ SubjectId: 'alice-id', Username: 'alice' }] }));
    expect(items((await run(settings())).less_strict, /Pass --prune/)).toEqual([
      'user "alice" (sub "alice-id")',
    ]);
    await run(settings(), { prune: true });
    expect((await user('alice-id')).enabled).toBe(false);
  });

  test("names the users of a list that is not given, and prunes them only under that list's name", async () => {
    const options = { tenant: 'listed', prune: true };
    const enabled = (...names) =>
      Promise.all(names.map(async (name) => (await named(name, 'listed')).enabled));
    await run([file('monday.csv', 'username\nann\nbob\n'), file('partners.csv', 'username\ncyd\n')], options);

    const { less_strict } = await run([file('friday.csv', 'username\nann\n')], options);
    expect(items(less_strict, /name it "monday.csv"/)).toEqual([expect.stringContaining('"bob"')]);
    expect(await enabled('ann', 'bob', 'cyd')).toEqual([true, true, true]);

    await run([file('monday.csv', 'username\nann\n')], options);
    expect(await enabled('ann', 'bob', 'cyd')).toEqual([true, false, true]);
  });
});

test('unverified addresses are counted, and --emails-verified covers those of which the source is silent', async () => {
  const list = file(
    'silent.csv',
    'sub,username,email,email_verified\nmute,mute,mute@example.com,\nno,no,no@example.com,false\n',
  );
  const counted = ({ changed }) => changed.find(({ reason }) => /cannot reset/.test(reason))?.count;
  expect(counted(await run([list]))).toBe(2);
  expect(counted(await run([list], { emailsVerified: true }))).toBe(1);
  expect([(await user('mute')).emailVerified, (await user('no')).emailVerified]).toEqual([true, false]);
});
