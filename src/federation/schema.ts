import * as z from 'zod';
import { claimName, list, scopeName, slug, text, toggle, webUrl } from '../config/values.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';

/** Text on its way in; sealed with the data key once stored. */
const sealedSecret = z.union([text, z.strictObject({ sealed: z.string() })]);

/** How the user signed in there is the provider's business; its word for a second factor does not count here. */
export const EXTERNAL_AMR = ['external'];

export const PROVIDER_SECRET_KEYS = ['client_secret', 'bind_password'] as const;
export const PROVIDER_SECRET_PURPOSE = 'provider secret';

const ldapUrl = text.refine(
  (value) => /^ldaps?:\/\/[^\s/?#@]+\/?$/.test(value) && URL.canParse(value),
  'must be ldaps://host or ldap://host, with a port if need be',
);

const certificates = z
  .string()
  .max(65_536)
  .regex(/^[\t\n\r\x20-\x7e]*$/, 'must be PEM text')
  .includes('-----BEGIN CERTIFICATE-----', 'must be PEM text, from -----BEGIN CERTIFICATE----- on');

const endpoint = (description: string): z.ZodOptional<typeof webUrl> =>
  webUrl.optional().describe(description);

/** The keys of the types that the browser is sent to. */
export const redirectKeys = {
  issuer: endpoint('The OpenID issuer; a preset fills it in.'),
  client_id: text.optional().describe('Our id at the provider.'),
  client_secret: sealedSecret.optional().describe('Our secret at the provider.'),
  token_endpoint_auth_method: z
    .enum(['client_secret_basic', 'client_secret_post'])
    .optional()
    .describe('How the secret is sent. Default: as the preset or the discovery document says, else Basic.'),
  scopes: z.array(scopeName).optional().describe("What to ask the provider for. Default: the preset's."),
  response_mode: z
    .enum(['query', 'form_post'])
    .optional()
    .describe('How the provider answers. Default: query.'),
  authorization_parameters: z
    .record(scopeName, text)
    .optional()
    .describe('Further parameters of every authorization request.'),
  authorization_endpoint: endpoint('In place of the discovered or preset one.'),
  token_endpoint: endpoint('In place of the discovered or preset one.'),
  userinfo_endpoint: endpoint('In place of the discovered or preset one.'),
  email_domains: list(text).describe('A login_hint in these domains goes straight here.'),
};

/** The keys of the types that issue ID tokens. */
export const openIdKeys = {
  discovery_url: endpoint('Where the discovery document is, if not under the issuer.'),
  jwks_uri: endpoint('In place of the discovered one.'),
  end_session_endpoint: endpoint('In place of the discovered one.'),
  sign_out: z.boolean().optional().describe('Signing out here also signs the user out at the provider.'),
  audiences: list(text).describe('Further aud values that its grant accepts.'),
  grant_type: scopeName
    .optional()
    .describe("Exchanges this provider's id_token. Default for google: google_auth."),
};

export const directoryKeys = {
  url: ldapUrl.optional().describe('The LDAP server: ldaps://host, or ldap://host for StartTLS.'),
  start_tls: z
    .boolean()
    .optional()
    .describe('Encrypt an ldap:// connection. Default: true, unless the host is loopback.'),
  ca_certificate: certificates.optional().describe("PEM: the authority of the LDAP server's certificate."),
  bind_dn: text.optional().describe('The LDAP search account. Default: search anonymously.'),
  bind_password: sealedSecret.optional().describe("The LDAP search account's password."),
  base_dn: text.optional().describe('Where LDAP users are searched for.'),
  user_filter: text
    .optional()
    .describe('Finds the entry for {username}. Default: by uid, sAMAccountName or userPrincipalName.'),
  group_filter: text
    .optional()
    .describe("Finds the groups of {dn} or {username}. Default: read the entry's memberOf."),
  group_base_dn: text.optional().describe('Where group_filter searches. Default: base_dn.'),
};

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
  ...redirectKeys,
  ...openIdKeys,
  allowed_directories: list(z.guid()).describe('The Entra directories whose users may sign in.'),
  allowed_domains: z.array(text).optional().describe('The Google Workspace domains whose users may sign in.'),
  ...directoryKeys,
  create_users: toggle(false, 'Create a user at the first sign-in.'),
  link_by_email: toggle(
    false,
    'Link to the user with the same verified address, if the provider vouches for it.',
  ),
  trust_email: z
    .boolean()
    .optional()
    .describe('Take an address without email_verified as vouched for. Only if users cannot edit theirs.'),
  subject_claim: text
    .optional()
    .describe('The stable id. Default for oauth2: sub or id; for ldap: entryUUID or objectGUID.'),
  username_claim: text.optional().describe('The claim or attribute that names a new user.'),
  claim_map: z
    .record(claimName, text)
    .optional()
    .describe('Claims to copy at each sign-in, as ours: theirs.'),
  groups_claim: text.optional().describe('Lists the groups. Default: groups; for ldap, memberOf.'),
  group_roles: z
    .record(text, z.union([text, z.array(text)]))
    .optional()
    .describe('Roles for the members of a group, as group: role. An LDAP group is its DN.'),
});
export type Provider = z.output<typeof providerSchema>;

export function grantTypeOf(provider: Provider): string | undefined {
  return provider.grant_type ?? (provider.type === 'google' ? 'google_auth' : undefined);
}

/** A directory has no button: its users type their password into our form. */
export function isDirectory(provider: Provider): boolean {
  return provider.type === 'ldap';
}

export function isOpenId(provider: Provider): boolean {
  return provider.type === 'oidc' || provider.type === 'google' || provider.type === 'entra';
}

/** The provider at which the address gets its account, so that it ends when the provider says. */
export function providerOwning(providers: readonly Provider[], address: string): Provider | undefined {
  return providerForEmail(
    providers.filter((provider) => provider.create_users),
    address,
  );
}

/** The provider whose `email_domains` hold the address's domain. */
export function providerForEmail(providers: Provider[], address: string): Provider | undefined {
  const [, domain] = /.@([^@]+)$/.exec(address.trim().toLowerCase()) ?? [];
  return providers.find((provider) => provider.email_domains.some((each) => each.toLowerCase() === domain));
}
