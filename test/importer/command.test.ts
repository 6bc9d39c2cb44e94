import { fileURLToPath } from 'node:url';
import { afterAll, expect, test } from 'vitest';
import { createWorkspace } from '../support/cli.js';
import { claimList, digest, file, folder, identityHash, identityUser } from './sources.js';

const workspace = createWorkspace({ GATEHOUSE_IMPORT_KEY_PASSWORD_FILE: file('password.txt', 'pä€\r\n') });
afterAll(() => workspace.close());

test('the command imports every kind of source into the embedded database', async () => {
  const Data = {
    CreationTime: new Date(),
    Lifetime: 3600,
    AccessToken: { Claims: claimList({ scope: 'openid' }) },
  };
  const sources = [
    file('appsettings.json', {
      Clients: [{ ClientId: 'web', AllowedScopes: ['openid', '\u001b[2J'], AllowOfflineAccess: true }],
    }),
    folder({
      AspNetUsers: [identityUser('sam', { PasswordHash: identityHash('pw') })],
      PersistedGrants: [
        { Key: digest('a:refresh_token'), Type: 'refresh_token', SubjectId: 'sam-id', ClientId: 'web', Data },
      ],
    }),
    fileURLToPath(new URL('fixtures/test-key.pfx', import.meta.url)),
  ];
  const rehearsal = await workspace.run(['import', ...sources, '--dry-run']);
  expect(rehearsal.stdout, rehearsal.stderr).toMatch(
    /Would be imported\n {2}users: 1 created[^]*nothing was written/,
  );
  expect(rehearsal.stdout).toContain('client "web": \ufffd[2J');
  expect(rehearsal.stdout).toContain('--static-audience');

  const report = await workspace.json(['import', ...sources, '--from', 'is4', '--no-static-audience']);
  const one = { created: 1 };
  expect(report.imported).toMatchObject({ users: one, clients: one, keys: one, refresh_tokens: one });
  expect(JSON.stringify(report.questions)).not.toContain('--static-audience');
});
