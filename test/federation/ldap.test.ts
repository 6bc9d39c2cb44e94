import { once } from 'node:events';
import { createServer } from 'node:net';
import { Attribute, Change } from 'ldapts';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { describeWith } from '../support/programs.js';
import { BASE, MANAGER, startSlapd } from './slapd.js';
import { startWorld } from './world.js';

const PASSWORD = 'directory pässword';
const PEOPLE = `ou=people,${BASE}`;
const ENCRYPTED = `ou=encrypted,${BASE}`;

describeWith('/usr/sbin/slapd', '/etc/ldap/schema/core.schema')('an LDAP directory', () => {
  let slapd, world, broken;

  async function addPerson(uid, attributes = {}, under = PEOPLE) {
    const dn = `cn=${uid},${under}`;
    const objectClass = ['inetOrgPerson', 'extensibleObject'];
    await slapd.manager.add(dn, {
      objectClass,
      cn: uid,
      sn: 'Example',
      uid,
      userPassword: PASSWORD,
      ...attributes,
    });
    return dn;
  }
  const change = (dn, operation, type, values) =>
    slapd.manager.modify(dn, new Change({ operation, modification: new Attribute({ type, values }) }));
  /** Each provider has a client of its name, which allows no other. */
  const password = (username, password = PASSWORD, client = 'corp') =>
    world.token({ grant_type: 'password', client_id: client, username, password });

  beforeAll(async () => {
    slapd = await startSlapd();
    broken = createServer((socket) => socket.destroy());
    await once(broken.listen(0, '127.0.0.1'), 'listening');
    for (const ou of ['people', 'encrypted', 'groups']) {
      await slapd.manager.add(`ou=${ou},${BASE}`, { objectClass: 'organizationalUnit', ou });
    }
    await addPerson('tess', {}, ENCRYPTED);
    const usual = {
      type: 'ldap',
      url: slapd.url,
      base_dn: PEOPLE,
      bind_dn: MANAGER.dn,
      bind_password: MANAGER.password,
      create_users: true,
    };
    const group_roles = { [`CN=Managers, ou=groups,${BASE}`]: ['Manager', 'User'] };
    const encrypted = { ...usual, base_dn: ENCRYPTED, ca_certificate: slapd.cert };
    const providers = Object.entries({
      corp: { ...usual, group_roles, claim_map: { department: 'departmentNumber', email: 'mail' } },
      searched: { ...usual, group_roles, group_filter: '(member={dn})', group_base_dn: BASE },
      windows: { ...usual, subject_claim: 'objectGUID' },
      ldaps: { ...encrypted, url: slapd.secureUrl },
      starttls: { ...encrypted, start_tls: true },
      cleartext: encrypted,
      'untrusted-ldaps': { ...encrypted, url: slapd.secureUrl, ca_certificate: undefined },
      'untrusted-starttls': { ...encrypted, start_tls: true, ca_certificate: undefined },
      'other-host': { ...encrypted, start_tls: true, url: slapd.url.replace('127.0.0.1', 'localhost') },
      'wrong-account': { ...usual, bind_password: 'not the password' },
      broken: { ...usual, url: `ldap://127.0.0.1:${broken.address().port}` },
    }).map(([name, provider]) => ({ name, ...provider }));
    world = await startWorld({
      providers,
      clients: [
        ...providers.map(({ name }) => ({ client_id: name, providers: [name] })),
        { client_id: 'both', providers: ['broken', 'corp'] },
        { client_id: 'none', providers: [] },
        { client_id: 'only-corp', providers: ['corp'], local_login: false },
      ],
      users: [{ username: 'root', sub: 'local-root', password: 'the local password', admin: true }],
    });
  });

  afterAll(async () => {
    await world?.close();
    await slapd?.close();
    broken?.close();
  });

  test('the password grant and the sign-in page reach the same user, whose password is not stored', async () => {
    await addPerson('ann', {
      mail: 'ann@example.test',
      displayName: 'Ann Example',
      departmentNumber: 'Sales',
    });
    const { user } = await password('ann');
    expect(user).toMatchObject({
      idp: 'corp',
      amr: ['pwd'],
      name: 'Ann Example',
      preferred_username: 'ann',
      department: 'Sales',
      email_verified: false,
    });
    const page = await world.signIn({ client: 'only-corp', form: { username: 'Ann', password: PASSWORD } });
    expect(page.user).toMatchObject({ sub: user.sub, idp: 'corp' });
    expect((await world.user(user.sub)).passwordHash).toBeUndefined();
    expect((await password('ann', PASSWORD, 'none')).status).toBe(400);
  });

  test('a wrong, empty or cut password is refused, though the server would take an empty one', async () => {
    await addPerson('bob');
    expect((await password('bob', 'wrong')).body.error).toBe('invalid_grant');
    expect((await password('bob', '')).status).toBe(400);
    const account = await world.services.federation.findInDirectories([world.provider('corp')], 'bob');
    expect(await account.verify('', {})).toBeUndefined();
    expect(await account.verify(`${PASSWORD}\0more`, {})).toBeUndefined();
    expect(await account.verify(PASSWORD, {})).toMatchObject({ username: 'bob' });
  });

  test('a name is text, never part of the filter', async () => {
    await addPerson('carl');
    await addPerson('odd', { uid: 'o(d)d*$&' });
    for (const name of ['car*', '*', 'carl)(uid=*', 'x)(|(uid=carl', '\\63arl', '{dn}', ')']) {
      expect((await password(name)).cause, name).toBe('user_unknown');
    }
    expect((await password('o(d)d*$&')).status).toBe(200);
  });

  test('a name that finds two entries signs nobody in', async () => {
    await addPerson('twin-a', { uid: 'twin' });
    await addPerson('twin-b', { uid: 'twin' });
    expect(await password('twin')).toMatchObject({
      cause: 'directory_name_ambiguous',
      body: { error_description: 'invalid_username_or_password' },
    });
  });

  test('the lockout counts every spelling that the directory takes for one entry', async () => {
    await addPerson('dee dee');
    for (let spaces = 1; spaces <= 5; spaces++) await password(`dee${' '.repeat(spaces)}dee`, 'wrong');
    expect((await password('dee      dee')).status).toBe(400);
    await world.later(21 * 60, async () => expect((await password('dee      dee')).status).toBe(200));
  });

  test.each(['corp', 'searched'])(
    '%s: groups give roles, a lost group takes them, and local roles stay',
    async (client) => {
      const dn = await addPerson(`eve (${client})`);
      const group = `cn=managers,ou=groups,${BASE}`;
      const { sub } = (await password(`eve (${client})`, PASSWORD, client)).user;
      await world.services.users.update(sub, { claims: { role: ['User', 'Auditor'] } }, {});
      await slapd.manager.add(group, { objectClass: 'groupOfNames', cn: 'managers', member: dn });
      expect((await password(`eve (${client})`, PASSWORD, client)).user.role).toEqual([
        'User',
        'Auditor',
        'Manager',
      ]);
      await slapd.manager.del(group);
      expect((await password(`eve (${client})`, PASSWORD, client)).user.role).toEqual(['User', 'Auditor']);
    },
  );

  test('a renamed entry stays the same user, and a newcomer with its old name is another', async () => {
    const dn = await addPerson('fay');
    const { sub } = (await password('fay')).user;
    await change(dn, 'replace', 'uid', ['fay.married']);
    await change(dn, 'replace', 'mail', ['married@example.test']);
    expect((await password('fay.married')).user).toMatchObject({ sub, email: 'married@example.test' });
    await addPerson('newcomer', { uid: 'fay' });
    expect((await password('fay')).user.sub).not.toBe(sub);
  });

  test("an entry with a local user's name never becomes that user", async () => {
    await addPerson('root');
    expect((await password('root')).cause).toBe('password_wrong');
    const { user } = await password('root', PASSWORD, 'only-corp');
    expect(user.preferred_username).toBe('root-corp');
    expect((await world.user(user.sub)).admin).toBe(false);
    expect((await password('root', 'the local password')).user.sub).toBe('local-root');
  });

  test('objectGUID is stored as Windows shows it', async () => {
    const dn = await addPerson('gus', { sAMAccountName: 'GusW' });
    await change(dn, 'add', 'objectGUID', [Buffer.from('33221100554477668899aabbccddeeff', 'hex')]);
    const { user } = await password('gusw', PASSWORD, 'windows');
    expect(user.preferred_username).toBe('GusW');
    expect(await world.services.federation.identities.list(user.sub)).toMatchObject([
      { authority: 'windows', subject: '00112233-4455-6677-8899-aabbccddeeff' },
    ]);
  });

  test('TLS and StartTLS sign in an entry that may bind only when encrypted', async () => {
    expect((await password('tess', PASSWORD, 'ldaps')).status).toBe(200);
    expect((await password('tess', PASSWORD, 'starttls')).status).toBe(200);
    expect((await password('tess', PASSWORD, 'cleartext')).status).toBe(400);
  });

  test.each([
    ['untrusted-ldaps', 'provider_unavailable', /self.signed/],
    ['untrusted-starttls', 'provider_unavailable', /self.signed/],
    ['other-host', 'provider_unavailable', /Hostname\/IP does not match/],
    ['broken', 'provider_unavailable', /ldap:\/\/127/],
    ['wrong-account', 'provider_misconfigured', /bind_dn and bind_password/],
  ])('%s is a 503 that says why, never a wrong password', async (client, cause, detail) => {
    expect(await password('tess', PASSWORD, client)).toMatchObject({
      status: 503,
      cause,
      detail: expect.stringMatching(detail),
    });
    await expect(world.services.federation.check(world.provider(client))).rejects.toMatchObject({
      id: cause,
    });
  });

  test('a directory that is down shuts out neither local users nor those of another', async () => {
    await addPerson('hal');
    expect((await password('hal', PASSWORD, 'both')).status).toBe(200);
    expect((await password('root', 'the local password', 'both')).status).toBe(200);
    await expect(world.services.federation.check(world.provider('corp'))).resolves.toBeUndefined();
  });

  test("a user cannot shed their directory's link", async () => {
    await addPerson('ida');
    const { sub } = (await password('ida')).user;
    const { identities } = world.services.federation;
    const [identity] = await identities.list(sub);
    await expect(identities.unlink(sub, identity, {}, { byUser: true })).rejects.toMatchObject({
      id: 'identity_needed',
    });
  });
});
