import type { MailBrand } from '../mail/letter.js';
import { brandingFile, resolveBrand } from './branding.js';
import { accentsOf } from './colors.js';
import type { PageServices } from './context.js';

/** The pages' branding, as far as mail programs can show it. */
export function createMailBrand({
  registry,
  issuer,
}: PageServices): (tenant: string, clientId?: string) => MailBrand {
  return (tenant, clientId) => {
    const snapshot = registry.current;
    const client = clientId === undefined ? undefined : snapshot.client(clientId);
    const { name, color, logoUrl } = resolveBrand(snapshot, `${issuer}/assets`, tenant, client);
    const { light } = accentsOf(color);
    // Gmail and Outlook show a broken image in place of an SVG.
    const isSvg = brandingFile(snapshot, logoUrl?.split('/').pop() ?? '')?.startsWith('data:image/svg');
    return { name, fill: light.accent, onFill: light['on-accent'], logoUrl: isSvg ? undefined : logoUrl };
  };
}
