// How a user signs in: password, second factors and outside identities.
import * as z from 'zod';
import { NotFound } from '../../config/problems.js';
import { sha256 } from '../../crypto/secrets.js';
import { AUTHENTICATOR_APP_ID } from '../../factors/factors.js';
import { summarizeFactors } from '../../factors/store.js';
import type { OutsideIdentity } from '../../federation/store.js';
import { quote } from '../../http/refusal.js';
import { instant, iso, type Admin } from './admin.js';
import { existingUser } from './users.js';

export const resetLinkSchema = z.object({
  url: z.string().describe('Works once. Whoever has it can set the password.'),
  expires_at: instant,
});

export const shownFactorsSchema = z.object({
  items: z.array(
    z.object({
      id: z.string(),
      type: z.enum(['authenticator_app', 'passkey']),
      name: z.string().optional(),
      created_at: instant,
      last_used_at: instant.optional(),
    }),
  ),
  recovery_codes_left: z.int(),
});
export type ShownFactors = z.output<typeof shownFactorsSchema>;

export const shownIdentitySchema = z.object({
  id: z.string(),
  provider: z.string(),
  authority: z.string().describe("The provider's issuer, or else its name."),
  subject: z.string(),
  label: z.string().optional().describe('What the provider calls the person.'),
  created_at: instant,
});

export async function makeResetLink(
  { services, origin }: Admin,
  sub: string,
): Promise<z.output<typeof resetLinkSchema>> {
  const { url, expiresAt } = await services.accounts.resetLink(sub, origin);
  return { url, expires_at: iso(expiresAt) };
}

export async function listFactors({ services: { db } }: Admin, sub: string): Promise<ShownFactors> {
  await existingUser(db, sub);
  const { authenticatorApp, passkeys, recoveryCodesLeft } = await summarizeFactors(db, sub);
  const app = authenticatorApp && { ...authenticatorApp, id: AUTHENTICATOR_APP_ID, name: undefined };
  return {
    items: [...(app ? [app] : []), ...passkeys].map((factor) => ({
      id: factor.id,
      type: factor === app ? 'authenticator_app' : 'passkey',
      name: factor.name,
      created_at: iso(factor.createdAt),
      last_used_at: iso(factor.lastUsedAt),
    })),
    recovery_codes_left: recoveryCodesLeft,
  };
}

export async function removeFactor({ services, origin }: Admin, sub: string, id: string): Promise<void> {
  if (!(await services.factors.remove(sub, id, origin)))
    throw new NotFound(`the user has no factor ${quote(id)}`);
}

export async function removeAllFactors({ services, origin }: Admin, sub: string): Promise<void> {
  await services.factors.removeAll(sub, origin);
}

/** One short segment of a path, whatever the provider's ids look like. */
const idOf = ({ authority, subject }: OutsideIdentity): string =>
  sha256(JSON.stringify([authority, subject])).toString('base64url', 0, 12);

export async function listIdentities(
  { services }: Admin,
  sub: string,
): Promise<z.output<typeof shownIdentitySchema>[]> {
  await existingUser(services.db, sub);
  return (await services.federation.identities.list(sub)).map((identity) => {
    const { provider, authority, subject, label, createdAt } = identity;
    return { id: idOf(identity), provider, authority, subject, label, created_at: iso(createdAt) };
  });
}

export async function unlinkIdentity({ services, origin }: Admin, sub: string, id: string): Promise<void> {
  const { identities } = services.federation;
  const identity = (await identities.list(sub)).find((each) => idOf(each) === id);
  if (!identity) throw new NotFound(`the user has no outside identity ${quote(id)}`);
  await identities.unlink(sub, identity, origin);
}
