// Password hashes that other servers made. They are only ever verified, and replaced at the first sign-in.
import { createHash, createHmac, pbkdf2, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';

/** Rounds times output blocks. This and the next each allow a second or two of one core. */
export const MOST_PBKDF2_WORK = 2_000_000;
export const MOST_BCRYPT_COST = 14;

interface LegacyHash {
  affordable: boolean;
  verify(password: string): boolean | Promise<boolean>;
}

const DIGEST_BYTES = { md5: 16, sha1: 20, sha256: 32, sha384: 48, sha512: 64 };
type Digest = keyof typeof DIGEST_BYTES;

function fromBase64(text: string): Buffer | undefined {
  const bytes = Buffer.from(text, 'base64');
  return bytes.length > 0 && bytes.toString('base64') === text ? bytes : undefined;
}

function pbkdf2Hash(digest: Digest, rounds: number, salt: Buffer, subkey: Buffer): LegacyHash {
  return {
    affordable: rounds * Math.ceil(subkey.length / DIGEST_BYTES[digest]) <= MOST_PBKDF2_WORK,
    verify: async (password) =>
      timingSafeEqual(await promisify(pbkdf2)(password, salt, rounds, subkey.length, digest), subkey),
  };
}

/** ASP.NET Identity. Version 2: 0, salt, subkey. Version 3: 1, PRF, rounds, the salt's length, salt, subkey. */
function readIdentity(hash: string): LegacyHash | undefined {
  const bytes = fromBase64(hash);
  if (bytes?.[0] === 0 && bytes.length === 49) {
    return pbkdf2Hash('sha1', 1000, bytes.subarray(1, 17), bytes.subarray(17));
  }
  if (bytes?.[0] !== 1 || bytes.length < 13) return undefined;
  const digest = (['sha1', 'sha256', 'sha512'] as const)[bytes.readUInt32BE(1)];
  const rounds = bytes.readUInt32BE(5);
  const saltEnd = 13 + bytes.readUInt32BE(9);
  const [salt, subkey] = [bytes.subarray(13, saltEnd), bytes.subarray(saltEnd)];
  if (!digest || rounds === 0 || salt.length < 16 || subkey.length < 16) return undefined;
  return pbkdf2Hash(digest, rounds, salt, subkey);
}

/**
 * ASP.NET Membership, as `hash|1|salt`. The algorithm was named in web.config and is not stored,
 * so both that fit the digest's length are tried: the plain one and its HMAC.
 */
function readMembership(hash: string): LegacyHash | undefined {
  const [, hashText = '', saltText = ''] = /^([^|]+)\|1\|([^|]+)$/.exec(hash) ?? [];
  const [expected, salt] = [fromBase64(hashText), fromBase64(saltText)];
  const digest = Object.entries(DIGEST_BYTES).find(([, length]) => length === expected?.length)?.[0];
  if (!expected || !salt || !digest) return undefined;
  return {
    affordable: true,
    verify(password) {
      const message = Buffer.from(password, 'utf16le');
      const saltFillingOneBlock = Buffer.alloc(expected.length > 32 ? 128 : 64, salt);
      const plain = createHash(digest).update(salt).update(message).digest();
      const keyed = createHmac(digest, saltFillingOneBlock).update(message).digest();
      return [plain, keyed].map((actual) => timingSafeEqual(actual, expected)).includes(true);
    },
  };
}

const BCRYPT_THREAD = `
  const { parentPort, workerData: { library, password, hash } } = require('node:worker_threads');
  parentPort.postMessage(require(library).compareSync(password, hash));`;

function readBcrypt(hash: string): LegacyHash | undefined {
  const cost = Number(/^\$2[aby]\$(\d\d)\$[./A-Za-z0-9]{53}$/.exec(hash)?.[1]);
  if (!(cost >= 4)) return undefined;
  return {
    affordable: cost <= MOST_BCRYPT_COST,
    // bcryptjs is plain JavaScript, and even its async form holds the event loop for 100 ms at a time.
    async verify(password) {
      const { Worker } = await import('node:worker_threads');
      const workerData = { library: createRequire(import.meta.url).resolve('bcryptjs'), password, hash };
      const thread = new Worker(BCRYPT_THREAD, { eval: true, execArgv: [], workerData });
      const answer: unknown[] = await once(thread, 'message');
      return answer[0] === true;
    },
  };
}

function read(hash: string): LegacyHash | undefined {
  return hash.length > 1000 ? undefined : (readBcrypt(hash) ?? readMembership(hash) ?? readIdentity(hash));
}

/** Of a known format, at a cost that cannot stall the server. */
export function isLegacyHash(hash: string): boolean {
  return read(hash)?.affordable === true;
}

/** Of a known format, but refused for the work that it asks for. */
export function isTooCostly(hash: string): boolean {
  return read(hash)?.affordable === false;
}

/** False at once for whatever `isLegacyHash` refuses. */
export async function verifyLegacyHash(hash: string, password: string): Promise<boolean> {
  const legacy = read(hash);
  return legacy?.affordable === true && legacy.verify(password);
}
