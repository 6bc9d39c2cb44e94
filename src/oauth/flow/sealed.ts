import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { Vault } from '../../crypto/vault.js';

/** For state that travels through the browser. Compressed, to keep a long `state` within proxies' header buffers. */
export function sealJson(vault: Vault, purpose: string, value: object): string {
  return vault.seal(purpose, deflateRawSync(JSON.stringify(value)));
}

export function openJson<T>(vault: Vault, purpose: string, sealed: string | undefined): T | undefined {
  const packed = vault.open(purpose, sealed ?? '');
  return packed && (JSON.parse(inflateRawSync(packed).toString()) as T);
}
