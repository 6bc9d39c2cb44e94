import { z } from 'zod';
import type { Problem } from '../config/problems.js';
import { claimName, list, scopeName, slug, text, toggle, webUrl } from '../config/values.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';

/** Text on its way in; sealed with the data key once stored. */
const sealedSecret = z.union([text, z.strictObject({ sealed: z.string() })]);

export const PROVIDER_SECRET_KEYS = ['client_secret', 'bind_password'] as const;
export const PROVIDER_SECRET_PURPOSE = 'provider secret';

export const providerSchema = z.strictObject({
  name: slug
    .refine((name) => name !== 'local', 'is the name of the password sign-in')
    .describe('Appears as idp in tokens and in the callback URL.'),
  type: z
    .enum(['oidc', 'google', 'entra', 'github', 'facebook', 'oauth2', 'ldap'])
    .describe('The protocol or preset.'),
  enabled: toggle(true, 'A disabled provider signs nobody in.'),
  tenant: slug.default(DEFAULT_TENANT).describe('The tenant whose users it signs in.'),
  display_name: text.optional().describe('The text on its button.'),
  issuer: webUrl.optional().describe('The OpenID issuer; a preset fills it in.'),
  client_id: text.optional().describe('Our id at the provider.'),
  client_secret: sealedSecret.optional().describe('Our secret at the provider.'),
  bind_password: sealedSecret.optional().describe("The LDAP search account's password."),
  audiences: list(text).describe('Further aud values that its grant accepts.'),
  grant_type: scopeName
    .optional()
    .describe("Exchanges this provider's id_token. Default for google: google_auth."),
  allowed_directories: list(z.guid()).describe('The Entra directories whose users may sign in.'),
  create_users: toggle(false, 'Create a user at the first sign-in.'),
  link_by_email: toggle(
    false,
    'Link to the user with the same verified address, if the provider vouches for it.',
  ),
  claim_map: z
    .record(claimName, text)
    .optional()
    .describe('Claims to copy at each sign-in, as ours: theirs.'),
  email_domains: list(text).describe('A login_hint in these domains goes straight here.'),
});
export type Provider = z.output<typeof providerSchema>;

export function grantTypeOf(provider: Provider): string | undefined {
  return provider.grant_type ?? (provider.type === 'google' ? 'google_auth' : undefined);
}

export function providerProblems(provider: Provider): Problem[] {
  if (provider.type === 'ldap' || provider.client_id) return [];
  return [{ path: ['client_id'], message: `is required for type ${provider.type}` }];
}
