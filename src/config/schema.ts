import * as z from 'zod';
import { clientSchema } from '../clients/schema.js';
import { providerSchema } from '../federation/schema.js';
import { apiSchema, scopeSchema } from '../scopes/schema.js';
import { tenantSchema } from '../tenants/schema.js';
import { userSchema } from '../users/schema.js';
import { KINDS, SECTIONS, SETTINGS_NAME, type Documents, type Kind } from './kinds.js';
import type { Path } from './problems.js';
import { settingsSchema } from './settings.js';
import { list, text } from './values.js';

type SettingsShape = typeof settingsSchema.shape;
type OptionalSettings = { [K in keyof SettingsShape]: z.ZodOptional<ReturnType<SettingsShape[K]['unwrap']>> };

/** Without their outer defaults, so that a file which names no setting leaves them to the console. */
const optionalSettings = Object.fromEntries(
  Object.entries(settingsSchema.shape).map(([key, schema]) => {
    const optional = schema.unwrap().optional();
    return [key, schema.description ? optional.describe(schema.description) : optional];
  }),
) as OptionalSettings;

export const configSchema = z.strictObject({
  $schema: text.optional().describe('For editors: the path of gatehouse.schema.json.'),
  identity_scopes: list(scopeSchema).describe(
    'Scopes that release claims about the user. openid, profile, email, address, phone and offline_access are built in.',
  ),
  api_scopes: list(scopeSchema).describe('Describes a scope of an API, or declares one that no API owns.'),
  apis: list(apiSchema).describe('The audiences of access tokens.'),
  clients: list(clientSchema).describe('The apps and services that ask for tokens.'),
  users: list(userSchema).describe('Created once; from then on the database owns them.'),
  providers: list(providerSchema).describe('Outside providers that users may sign in with.'),
  tenants: list(tenantSchema).describe('Separate sets of users, each with its own issuer.'),
  ...optionalSettings,
  plugins: list(text).describe('Modules to load: paths relative to the config file, or package names.'),
});

/** The content of a config file. */
export type ConfigInput = z.input<typeof configSchema>;
export type Config = z.output<typeof configSchema>;

/** A resource, and where the file declares it. */
export interface Declaration {
  kind: Kind;
  name: string;
  document: Documents[Kind];
  path: Path;
}

export function declaration<K extends Kind>(kind: K, document: Documents[K], path: Path): Declaration {
  return { kind, name: KINDS[kind].nameOf(document), document, path };
}

/** The keys of the file that make up the settings. */
export function settingsIn(file: object): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(file).filter(
      ([key, value]) => Object.hasOwn(optionalSettings, key) && value !== undefined,
    ),
  );
}

export function declarationsOf(config: Config): Declaration[] {
  const declarations = (Object.keys(SECTIONS) as (keyof typeof SECTIONS)[]).flatMap((section) =>
    config[section].map((document, index) => declaration(SECTIONS[section], document, [section, index])),
  );
  const settings = settingsIn(config);
  if (Object.keys(settings).length === 0) return declarations;
  return [
    ...declarations,
    { kind: 'settings', name: SETTINGS_NAME, document: settingsSchema.parse(settings), path: [] },
  ];
}
