import * as z from 'zod';
import { branding, slug, text, toggle } from '../config/values.js';

export const DEFAULT_TENANT = 'default';

export const tenantSchema = z.strictObject({
  name: slug.describe('Its issuer is {issuer}/t/{name}.'),
  enabled: toggle(true, 'A disabled tenant is refused everywhere.'),
  display_name: text.optional().describe('The name that users see.'),
  branding: branding.optional().describe("Overrides the server's branding."),
  registration: z.boolean().optional().describe('Overrides accounts.registration.'),
});
export type Tenant = z.output<typeof tenantSchema>;
