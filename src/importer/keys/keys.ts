import { createHash, createPublicKey, sign, verify, type KeyObject, type X509Certificate } from 'node:crypto';
import { calculateJwkThumbprint, type JWK } from 'jose';
import { OperatorError } from '../../config/problems.js';
import { signingAlg, type SigningAlg } from '../../config/values.js';
import type { ImportOptions, Version } from '../options.js';
import type { Report } from '../report.js';
import type { Sources } from '../sources/sources.js';
import { fromManagedKey, readKeyFile, type Piece } from './material.js';

export interface SourceKey {
  kid: string;
  alg: SigningAlg;
  privateJwk: JWK;
  x5t?: string;
  x5c?: string[];
  where: string;
  createdAt?: number;
}

const LEAST_RSA_BITS = 2048;

const publicHalf = (key: KeyObject): KeyObject => (key.type === 'private' ? createPublicKey(key) : key);
const identityOf = ({ key }: Piece): string =>
  publicHalf(key).export({ format: 'der', type: 'spki' }).toString('base64');
const thumbprintOf = (certificate: X509Certificate): Buffer =>
  createHash('sha1').update(certificate.raw).digest();

function algOf({ where, key }: Piece, named: string | undefined): SigningAlg {
  const { modulusLength = 0, namedCurve } = key.asymmetricKeyDetails ?? {};
  const isRsa = key.asymmetricKeyType === 'rsa';
  if (isRsa && modulusLength < LEAST_RSA_BITS) {
    throw new OperatorError(
      `${where}: the RSA key has ${modulusLength} bits, and RFC 7518 §3.3 requires 2048 or more. ` +
        'Import without it: APIs then fetch the new key, and refuse the tokens that this one signed',
    );
  }
  const alg = signingAlg.safeParse(named ?? (isRsa ? 'RS256' : 'ES256')).data;
  if (!alg || (alg === 'ES256' ? namedCurve !== 'prime256v1' : !isRsa)) {
    const kind = named ?? namedCurve ?? key.asymmetricKeyType;
    throw new OperatorError(
      `${where}: the key is for ${kind}, and only RS256, PS256 and ES256 (P-256) are offered; import without it`,
    );
  }
  return alg;
}

function canSign(key: KeyObject): boolean {
  const message = Buffer.from('a trial');
  try {
    return verify('sha256', message, publicHalf(key), sign('sha256', message, key));
  } catch {
    return false;
  }
}

function kidOfCertificate(
  where: string,
  certificate: X509Certificate,
  alg: SigningAlg,
  version?: Version,
): string {
  if (!version) {
    throw new OperatorError(
      `${where}: a certificate's kid depends on IdentityServer's version; pass --from, or add the saved jwks document to the sources`,
    );
  }
  if (version === 'is3') return thumbprintOf(certificate).toString('base64url');
  return thumbprintOf(certificate).toString('hex').toUpperCase() + (version === 'is4-v3' ? '' : alg);
}

/** One for each kid under which the private key was published. */
async function assemble(
  secret: Piece,
  pieces: Piece[],
  version: Version | undefined,
  report: Report,
): Promise<SourceKey[]> {
  const { where } = secret;
  const certificate = pieces.find((piece) => piece.certificate)?.certificate;
  const named = pieces.filter((piece) => piece.kid !== undefined);

  const keys: SourceKey[] = [];
  for (const naming of named.length > 0 ? named : [secret]) {
    const alg = algOf(secret, naming.alg ?? named.find((each) => each.kid === naming.kid && each.alg)?.alg);
    if (!canSign(secret.key))
      throw new OperatorError(`${where}: the key is damaged: its public half does not verify what it signs`);
    const privateJwk = secret.key.export({ format: 'jwk' });
    const kid = naming.kid ?? (certificate && kidOfCertificate(where, certificate, alg, version));
    if (kid === undefined) {
      report.ask(
        where,
        'Under which kid do your APIs hold this key? The file names none, so it got a new one. Add its certificate or the saved jwks document to the sources.',
      );
    }
    keys.push({
      kid: kid ?? (await calculateJwkThumbprint(privateJwk)),
      alg,
      privateJwk,
      x5t: certificate && thumbprintOf(certificate).toString('base64url'),
      x5c: certificate && [certificate.raw.toString('base64')],
      where,
      createdAt: pieces.find((piece) => piece.createdAt !== undefined)?.createdAt,
    });
  }
  return keys;
}

/** The newest first. */
export async function readKeys(
  sources: Sources,
  version: Version | undefined,
  options: ImportOptions,
  report: Report,
): Promise<SourceKey[]> {
  const pieces = [
    ...sources.keyFiles.flatMap((file) => readKeyFile(file, options, report)),
    ...(await sources.tables.read('Keys')).flatMap((row) => fromManagedKey(row, options, report)),
  ];
  const identities = pieces.map(identityOf);
  const byKid = new Map<string, SourceKey>();
  for (const [index, piece] of pieces.entries()) {
    const ofSameKey = pieces.filter((_, other) => identities[other] === identities[index]);
    const secret = ofSameKey.find(({ key }) => key.type === 'private');
    if (!secret && piece === ofSameKey[0])
      report.leftOut(
        piece.where,
        'No source holds the private half of this key, so it is not published here.',
      );
    if (piece !== secret) continue;
    for (const key of await assemble(piece, ofSameKey, version, report)) {
      const twin = byKid.get(key.kid);
      if (twin && twin.privateJwk.d !== key.privateJwk.d) {
        throw new OperatorError(`${key.where}: has the same kid as another key, in ${twin.where}; keep one`);
      }
      byKid.set(key.kid, key);
    }
  }

  const keys = [...byKid.values()];
  if (keys.every((key) => key.createdAt !== undefined))
    return keys.sort((a, b) => (b.createdAt ?? 0) - (a.createdAt ?? 0));
  if (keys.length > 1) {
    report.ask(
      keys[0]?.where ?? '',
      'Is this the key that IdentityServer signs with? Not every key has a date, so the first that was given signs.',
    );
  }
  return keys;
}
