import type { Vault } from '../../crypto/vault.js';
import { proposeSeed, setUpUri } from '../../factors/totp.js';
import type { SignedIn } from '../../sessions/session.js';

/** Three ways to get one seed into an authenticator app. */
export interface AppSetUp {
  seed: string;
  uri: string;
  /** A `data:` URL. */
  qrCode: string;
}

export async function appSetUp(vault: Vault, signedIn: SignedIn, serviceName: string): Promise<AppSetUp> {
  const { renderSVG } = await import('uqr');
  const seed = await proposeSeed(vault, signedIn);
  const uri = setUpUri(seed, serviceName, signedIn.user.username);
  const svg = renderSVG(uri, { border: 4, pixelSize: 1 });
  return { seed, uri, qrCode: `data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}` };
}
