import { createCipheriv, createDecipheriv, createHmac, hkdfSync, randomBytes } from 'node:crypto';
import { keyedHash } from './secrets.js';

/** Seals and hashes under one root key. What was made for one purpose is useless for another. A purpose is a constant: its key is kept. */
export interface Vault {
  seal(purpose: string, plain: string | Buffer): string;
  /** Undefined if the text was changed, or sealed under another key or purpose. */
  open(purpose: string, sealed: string): Buffer | undefined;
  hash(purpose: string, text: string): string;
}

const SALT_BYTES = 16;
const TAG_BYTES = 16;
/** Every message has its own key, so a fixed IV is safe and GCM's limit on random IVs does not apply. */
const IV = Buffer.alloc(12);

export function createVault(rootKey: string | Buffer): Vault {
  const keys = new Map<string, Buffer>();

  function keyFor(label: string): Buffer {
    let key = keys.get(label);
    if (!key) {
      key = Buffer.from(hkdfSync('sha256', rootKey, 'gatehouse', label, 32));
      keys.set(label, key);
    }
    return key;
  }

  function messageKey(purpose: string, salt: Buffer): Buffer {
    return createHmac('sha256', keyFor(`seal ${purpose}`))
      .update(salt)
      .digest();
  }

  return {
    seal(purpose, plain) {
      const salt = randomBytes(SALT_BYTES);
      const cipher = createCipheriv('aes-256-gcm', messageKey(purpose, salt), IV);
      const body = Buffer.concat([cipher.update(plain), cipher.final()]);
      return Buffer.concat([salt, cipher.getAuthTag(), body]).toString('base64url');
    },
    open(purpose, sealed) {
      const bytes = Buffer.from(sealed, 'base64url');
      if (bytes.length < SALT_BYTES + TAG_BYTES) return undefined;
      const decipher = createDecipheriv(
        'aes-256-gcm',
        messageKey(purpose, bytes.subarray(0, SALT_BYTES)),
        IV,
      );
      decipher.setAuthTag(bytes.subarray(SALT_BYTES, SALT_BYTES + TAG_BYTES));
      try {
        return Buffer.concat([decipher.update(bytes.subarray(SALT_BYTES + TAG_BYTES)), decipher.final()]);
      } catch {
        return undefined;
      }
    },
    hash: (purpose, text) => keyedHash(keyFor(`hash ${purpose}`), text),
  };
}

/** Opens what this server stored itself, where a failure means damaged data. */
export function openStored(vault: Vault, purpose: string, sealed: string): string {
  const plain = vault.open(purpose, sealed);
  if (!plain) throw new Error(`a stored ${purpose} cannot be opened with this database's data key`);
  return plain.toString();
}
