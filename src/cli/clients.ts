import { secretSchema, type StoredSecret } from '../clients/secrets.js';
import type { Edit } from '../config/editor.js';
import { check, NotFound, OperatorError, suggestion } from '../config/problems.js';
import type { Snapshot } from '../config/snapshot.js';
import { randomToken } from '../crypto/secrets.js';
import { print, table, type OutputOptions } from './output.js';
import { CLI, withServices } from './services.js';

export async function list(options: OutputOptions): Promise<void> {
  const configuration = await withServices((services) => services.registry.current);
  const clients = configuration
    .resources('client')
    .sort((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ document, owner }) => ({
      client_id: document.client_id,
      client_name: document.client_name,
      enabled: document.enabled,
      owner,
      token_endpoint_auth_method: document.token_endpoint_auth_method,
      grant_types: document.grant_types,
      redirect_uris: document.redirect_uris,
      scopes: document.scopes,
    }));
  const rows = clients.map((client) => [
    client.client_id,
    client.enabled ? 'enabled' : 'disabled',
    client.owner,
    client.token_endpoint_auth_method === 'none' ? 'public' : 'confidential',
    client.grant_types.join(' '),
  ]);
  print(options, clients, table(['CLIENT', 'STATUS', 'OWNER', 'TYPE', 'GRANTS'], rows));
}

interface SecretOptions extends OutputOptions {
  expires?: string;
  replace?: boolean;
}

export async function secret(id: string | undefined, options: SecretOptions): Promise<void> {
  const value = randomToken();
  const { value: stored, problems } = check(secretSchema, { value, expires_at: options.expires });
  if (problems) throw new OperatorError(`--expires ${problems[0]?.message}`);
  if (stored.expires_at !== undefined && Date.parse(stored.expires_at) <= Date.now()) {
    throw new OperatorError('--expires must be in the future');
  }

  const data = { client_id: id, client_secret: value, ...stored };
  if (id === undefined) {
    return print(options, data, [
      `For the app:          ${value}`,
      `For the config file:  ${JSON.stringify(stored)}`,
    ]);
  }
  await withServices(({ editor }) =>
    editor.edit((current) => [withSecret(current, id, stored, options)], CLI),
  );
  const others = options.replace ? 'were removed' : 'stay valid';
  print(options, data, [`A new secret for ${id}, shown only now. Its other secrets ${others}.`, value]);
}

function withSecret(current: Snapshot, id: string, stored: StoredSecret, { replace }: SecretOptions): Edit {
  const client = current.resource('client', id);
  if (!client) {
    const known = current.resources('client').map(({ name }) => name);
    throw new NotFound(`there is no client "${id}"${suggestion(id, known)}`);
  }
  const { document, owner } = client;
  if (owner === 'file') {
    throw new OperatorError(
      `the client "${id}" belongs to the config file; run this without a client id, and add what it prints there`,
    );
  }
  const method = document.token_endpoint_auth_method;
  if (method === 'none' || method === 'private_key_jwt') {
    throw new OperatorError(`the client "${id}" uses no secret: its token_endpoint_auth_method is ${method}`);
  }
  const secrets = [...(replace ? [] : document.secrets), stored];
  return { kind: 'client', name: id, owner, input: { ...document, secrets } };
}
