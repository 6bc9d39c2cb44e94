import * as z from 'zod';
import { secretSchema } from '../clients/secrets.js';
import { claimName, list, printableId, scopeName, text, toggle } from '../config/values.js';

const ownScopeName = scopeName.refine(
  (name) => !name.startsWith('gatehouse.') && name !== 'openid' && name !== 'offline_access',
  'is built in and cannot be declared',
);

export const scopeSchema = z.strictObject({
  name: ownScopeName.describe('The word in the scope parameter.'),
  enabled: toggle(true, 'False ignores this entry. An API that lists the scope still defines it.'),
  display_name: text.optional().describe('Its line on the consent page.'),
  description: text.optional().describe('A second line there.'),
  required: toggle(false, 'The user cannot untick it.'),
  user_claims: list(claimName).describe("The user's claims that it releases."),
});
export type ScopeDocument = z.output<typeof scopeSchema>;

export const apiSchema = z.strictObject({
  name: printableId.describe("The tokens' aud, and the API's name at introspection."),
  enabled: toggle(true, 'A disabled API gets no tokens and cannot introspect.'),
  display_name: text.optional().describe('The name that people see.'),
  scopes: list(ownScopeName).describe('The scopes it owns. Several APIs may share one.'),
  user_claims: list(claimName).describe("The user's claims that its access tokens carry."),
  secrets: list(secretSchema).describe('For introspection.'),
  resource: text
    .refine((uri) => URL.canParse(uri) && !uri.includes('#'), 'must be an absolute URI without a fragment')
    .optional()
    .describe('Its resource indicator (RFC 8707).'),
});
export type Api = z.output<typeof apiSchema>;
