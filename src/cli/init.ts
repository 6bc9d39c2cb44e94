import { appendFileSync, existsSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readText } from '../config/file-text.js';
import { OperatorError } from '../config/problems.js';
import { randomToken } from '../crypto/secrets.js';
import { CONFIG_FILE, VARIABLES_FILE } from './context.js';

const SCHEMA = fileURLToPath(new URL('../../gatehouse.schema.json', import.meta.url));

const starterConfig = (schema: string): string => `# yaml-language-server: $schema=${schema}
# \${NAME} reads the environment, or ${VARIABLES_FILE}. "gatehouse check" validates this file.

apis:
  - name: my-api # the aud of its tokens
    scopes: [my-api.read]
    user_claims: [role]

clients:
  # An app in the browser: no secret, code flow with PKCE.
  - client_id: my-app
    client_name: My app
    grant_types: [authorization_code, refresh_token]
    redirect_uris: [http://localhost:3000/callback]
    post_logout_redirect_uris: [http://localhost:3000/]
    allowed_cors_origins: [http://localhost:3000]
    scopes: [openid, profile, email, offline_access, my-api.read]

  # A service that calls the API for itself.
  - client_id: my-service
    secrets:
      - \${MY_SERVICE_SECRET}
    grant_types: [client_credentials]
    scopes: [my-api.read]

# Created once; from then on the database owns them.
users:
  - username: alice
    password: \${ALICE_PASSWORD}
    claims: { name: Alice Example, role: [User] }
`;

const starterVariables =
  (): string => `# Read by every gatehouse command in this folder. Keep it out of version control.

# Back this up apart from the database, whose signing keys cannot be opened without it.
GATEHOUSE_SECRET=${randomToken(32, 'hex')}

MY_SERVICE_SECRET=${randomToken(32, 'hex')}
ALICE_PASSWORD=${randomToken(10, 'hex')}

# For "gatehouse serve":
# GATEHOUSE_ISSUER=https://id.example.com
# DATABASE_URL=postgres://gatehouse:password@localhost/gatehouse
`;

export function init(): void {
  const existing = [CONFIG_FILE, VARIABLES_FILE].find((file) => existsSync(file));
  if (existing)
    throw new OperatorError(`${existing} exists already, so nothing was written; move it away first`);

  writeFileSync(VARIABLES_FILE, starterVariables(), { flag: 'wx', mode: 0o600 });
  writeFileSync(CONFIG_FILE, starterConfig(relative('.', SCHEMA).replaceAll('\\', '/')), { flag: 'wx' });
  const ignored = existsSync('.gitignore') && readText('.gitignore').split('\n').includes(VARIABLES_FILE);
  if (!ignored) appendFileSync('.gitignore', `${existsSync('.gitignore') ? '\n' : ''}${VARIABLES_FILE}\n`);

  console.log(`Wrote ${CONFIG_FILE}, with an API, two clients and the user alice.`);
  console.log(`Wrote ${VARIABLES_FILE}, with the master secret and her password; .gitignore lists it.`);
  console.log('Next: gatehouse dev');
}
