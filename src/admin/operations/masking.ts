// Secrets leave the server as placeholders, which stand for the stored ones when they come back.
import * as z from 'zod';
import { secretSchema, type StoredSecret } from '../../clients/secrets.js';
import { isKeyed } from '../../config/check.js';
import type { Resource } from '../../config/kinds.js';
import { moment, text } from '../../config/values.js';
import type { Vault } from '../../crypto/vault.js';
import { PROVIDER_SECRET_KEYS } from '../../federation/schema.js';
import { invalid } from '../refusals.js';
import { shapeOf, type ManagedKind } from './collections.js';
import { without, type Keyed } from './json.js';

export const shownSecretSchema = z.strictObject({
  id: z.string().describe('Stands for the stored secret.'),
  description: text.optional(),
  expires_at: moment.optional(),
});
export type ShownSecret = z.output<typeof shownSecretSchema>;

const STORED = { stored: true } as const;
const storedSchema = z.strictObject({ stored: z.literal(true) });

export function secretKeysOf(kind: ManagedKind): readonly string[] {
  if (kind === 'provider') return PROVIDER_SECRET_KEYS;
  return 'secrets' in shapeOf(kind) ? ['secrets'] : [];
}

/** The schema of the file, with placeholders in place of secrets or, for input, beside them. */
export function maskedShape(kind: ManagedKind, direction: 'in' | 'out'): z.ZodRawShape {
  const list = z.array(direction === 'in' ? z.union([shownSecretSchema, secretSchema]) : shownSecretSchema);
  const single = direction === 'in' ? z.union([storedSchema, text]) : storedSchema;
  const masked = secretKeysOf(kind).map((key): [string, z.ZodType] => [
    key,
    (key === 'secrets' ? list : single)
      .optional()
      .describe('Never returned. A placeholder keeps what is stored.'),
  ]);
  return { ...shapeOf(kind), ...Object.fromEntries(masked) };
}

/** Keyed, so that it tells nothing of a weak secret. */
export function secretId(vault: Vault, { sha256, sha512 }: StoredSecret): string {
  return vault.hash('secret id', sha256 ?? sha512 ?? '').slice(0, 16);
}

export const secretsIn = (masked: Keyed): ShownSecret[] => masked.secrets as ShownSecret[];

function shownSecrets(vault: Vault, { document }: Resource): ShownSecret[] {
  return ('secrets' in document ? document.secrets : []).map((secret) => ({
    id: secretId(vault, secret),
    description: secret.description,
    expires_at: secret.expires_at,
  }));
}

export function mask(vault: Vault, resource: Resource): Keyed {
  const shown: Keyed = structuredClone(resource.document);
  if ('secrets' in shown) shown.secrets = shownSecrets(vault, resource);
  for (const key of PROVIDER_SECRET_KEYS) if (key in shown) shown[key] = STORED;
  return shown;
}

export function unmask(vault: Vault, input: Keyed, stored: Resource | undefined): Keyed {
  const before: Keyed = stored?.document ?? {};
  const result = { ...input };
  for (const key of PROVIDER_SECRET_KEYS) {
    if (!storedSchema.safeParse(input[key]).success) continue;
    if (before[key] === undefined) throw invalid([key], 'none is stored; give the secret itself');
    result[key] = before[key];
  }
  if (!Array.isArray(input.secrets)) return result;

  const known = stored && 'secrets' in stored.document ? stored.document.secrets : [];
  result.secrets = input.secrets.map((entry: unknown, index) => {
    if (!isKeyed(entry) || !('id' in entry)) return entry;
    const secret = known.find((each) => secretId(vault, each) === entry.id);
    if (!secret) throw invalid(['secrets', index, 'id'], 'no stored secret has this id');
    return { sha256: secret.sha256, sha512: secret.sha512, ...without(entry, ['id']) };
  });
  return result;
}
