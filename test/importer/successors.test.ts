import { expect, test } from 'vitest';
import { findByUsername, findUser } from '../../src/users/store.js';
import { OPERATOR, useImporter } from './harness.js';
import { claimList, digest, file, folder, identityHash, identityUser, items } from './sources.js';

const { run, services, token } = useImporter({
  clients: [
    { client_id: 'app', grant_types: ['password', 'refresh_token'], scopes: ['openid', 'offline_access'] },
  ],
  providers: [{ name: 'google', type: 'google', client_id: 'a', client_secret: 'b' }],
});
const user = (sub) => findUser(services().db, sub);
const named = (name) => findByUsername(services().db, 'default', name);
const signIn = async (username, password) =>
  (await token({ grant_type: 'password', client_id: 'app', username, password })).claims?.sub;
const links = async (sub) => (await services().federation.identities.list(sub)).map(({ subject }) => subject);
const identity = (AspNetUsers, options) => run([folder({ AspNetUsers })], options);

test('under --prune, a user who was created anew gets the name, address and login, and nothing else of the old one', async () => {
  const Data = {
    CreationTime: new Date(services().clock.now()),
    Lifetime: 3600,
    AccessToken: { Claims: claimList({ scope: ['openid', 'offline_access'] }) },
  };
  const tables = (Id, more) => ({
    AspNetUsers: [identityUser('sam', { Id, PasswordHash: identityHash(Id), ...more })],
    AspNetUserLogins: [{ UserId: Id, LoginProvider: 'Google', ProviderKey: '108' }],
    PersistedGrants: [
      { Key: digest('held:refresh_token'), Type: 'refresh_token', SubjectId: 'old', ClientId: 'app', Data },
    ],
  });
  const first = await run([
    folder({
      ...tables('old', { TwoFactorEnabled: 1 }),
      AspNetUserClaims: [{ UserId: 'old', ClaimType: 'role', ClaimValue: 'Admin' }],
      AspNetUserTokens: [
        {
          UserId: 'old',
          LoginProvider: '[AspNetUserStore]',
          Name: 'AuthenticatorKey',
          Value: 'JBSWY3DP'.repeat(4),
        },
      ],
    }),
  ]);
  expect(first.imported).toMatchObject({ refresh_tokens: { created: 1 }, authenticators: { created: 1 } });

  const source = [folder(tables('new'))];
  expect(items((await run(source)).questions, /--prune/)).toEqual([
    'user "sam" (sub "new"), in place of user "sam" (sub "old")',
  ]);
  expect(await named('sam')).toMatchObject({ sub: 'old', enabled: true });

  const report = await run(source, { prune: true });
  expect(await signIn('sam', 'new')).toBe('new');
  expect(items(report.changed, /renamed/)).toHaveLength(1);
  expect(await user('new')).toMatchObject({ emailVerified: true, secondFactorSince: undefined });
  expect((await user('new')).claims).toEqual({ name: 'sam' });
  expect(await user('old')).toMatchObject({
    enabled: false,
    username: expect.stringMatching(/^sam \(replaced /),
    email: undefined,
  });
  expect([await links('old'), await links('new')]).toEqual([[], ['108']]);
  const refreshed = await token({ grant_type: 'refresh_token', client_id: 'app', refresh_token: 'held' });
  expect(refreshed.error).toBe('invalid_grant');
  expect((await run(source, { prune: true })).imported.users).toEqual({
    created: 0,
    updated: 0,
    unchanged: 1,
  });

  await run([folder(tables('old'))], { prune: true });
  expect(await named('sam')).toMatchObject({ sub: 'old', enabled: true, emailVerified: true });
  expect([await links('old'), (await user('new')).enabled]).toEqual([['108'], false]);
});

test('a user who was pruned earlier gives up an address too', async () => {
  const Email = 'desk@example.com';
  await identity([identityUser('before', { Email })]);
  await identity([identityUser('between')], { prune: true });
  await identity([identityUser('after', { Email })], { prune: true });
  expect(await named('after')).toMatchObject({ email: Email, emailVerified: true });
});

test('a name that its holder has given up in the source is free, whichever row comes first', async () => {
  await identity([identityUser('kim')]);
  await identity([identityUser('kim', { Id: 'kim-2' }), identityUser('kim.old', { Id: 'kim-id' })]);
  expect(await named('kim')).toMatchObject({ sub: 'kim-2', emailVerified: true });
  expect(await named('kim.old')).toMatchObject({ sub: 'kim-id', enabled: true });
});

test('a user keeps their name if they are still in the source, came from another, or were made here', async () => {
  await identity([identityUser('ann'), identityUser('bob')]);
  await run([file('partners.csv', 'sub,username\ncyd-id,cyd\n')]);
  await services().users.create({ sub: 'dee-id', username: 'dee' }, OPERATOR);
  const names = ['ann', 'bob', 'cyd', 'dee'];
  const { left_out } = await identity(
    [
      ...names.map((name) => identityUser(name, { Id: `${name}-2` })),
      identityUser('ann', { UserName: 'bob' }),
      identityUser('bob', { UserName: 'ann' }),
    ],
    { prune: true },
  );
  for (const name of names) {
    expect(await named(name)).toMatchObject({ sub: `${name}-id`, enabled: true });
    expect(items(left_out, /Two user names/)).toContainEqual(expect.stringContaining(`${name}-2`));
  }
});
