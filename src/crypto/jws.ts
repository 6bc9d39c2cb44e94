import { constants, sign, type KeyObject, type SignKeyObjectInput } from 'node:crypto';
import { availableParallelism } from 'node:os';

export type JwsAlg = 'RS256' | 'PS256' | 'ES256';

/** RFC 7518 §3.3 to §3.5 */
const OPTIONS: Record<JwsAlg, Omit<SignKeyObjectInput, 'key'>> = {
  RS256: {},
  PS256: { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_DIGEST },
  ES256: { dsaEncoding: 'ieee-p1363' },
};
const HAS_SPARE_CORES = availableParallelism() > 1;

export type JwtSigner = (typ: string, claims: object) => Promise<string>;

const encode = (value: object): string => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Signs with node:crypto, which is twice as fast as WebCrypto. jose does all of the verifying. */
export function createJwtSigner(
  key: KeyObject,
  header: { alg: JwsAlg; kid: string; x5t?: string },
): JwtSigner {
  const options = { key, ...OPTIONS[header.alg] };
  // An RSA signature is worth a trip to the thread pool, if another core can take it.
  const onThreadPool = header.alg !== 'ES256' && HAS_SPARE_CORES;
  const headers: Record<string, string> = {};

  return async (typ, claims) => {
    const input = `${(headers[typ] ??= encode({ ...header, typ }))}.${encode(claims)}`;
    const bytes = Buffer.from(input, 'latin1');
    const signature = await (onThreadPool ? signOnThreadPool : signWithOthers)(bytes, options);
    return `${input}.${signature.toString('base64url')}`;
  };
}

function signOnThreadPool(bytes: Buffer, options: SignKeyObjectInput): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    sign('sha256', bytes, options, (error, signature) => (error ? reject(error) : resolve(signature)));
  });
}

let turn: Promise<void> | undefined;

/** The signatures of one turn of the event loop are made in a row, which keeps their tables in the processor's cache. */
function signWithOthers(bytes: Buffer, options: SignKeyObjectInput): Promise<Buffer> {
  turn ??= new Promise((resolve) =>
    setImmediate(() => {
      turn = undefined;
      resolve();
    }),
  );
  return turn.then(() => sign('sha256', bytes, options));
}
