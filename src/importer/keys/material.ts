// Reads key files into pieces. A key's halves and names may lie in different files.
import {
  createPrivateKey,
  createPublicKey,
  X509Certificate,
  type JsonWebKey,
  type KeyObject,
} from 'node:crypto';
import { OperatorError } from '../../config/problems.js';
import type { ImportOptions } from '../options.js';
import type { Report } from '../report.js';
import { Fields } from '../sources/fields.js';
import { parseJson } from '../sources/json.js';
import type { KeyFile } from '../sources/sources.js';
import { readPfx } from './pfx.js';

export interface Piece {
  where: string;
  /** Private, or public. */
  key: KeyObject;
  certificate?: X509Certificate;
  kid?: string;
  alg?: string;
  createdAt?: number;
}

const NEEDS_PASSWORD = 'its password is missing or wrong; put it in GATEHOUSE_IMPORT_KEY_PASSWORD';
/** JWK's names for the members of .NET's RSAParameters. */
const RSA_PARAMETERS = {
  n: 'Modulus',
  e: 'Exponent',
  d: 'D',
  p: 'P',
  q: 'Q',
  dp: 'DP',
  dq: 'DQ',
  qi: 'InverseQ',
};
const JWK_MEMBERS = ['kty', 'crv', 'x', 'y', ...Object.keys(RSA_PARAMETERS)];

/** The libraries' own messages may quote the key. */
function attempt<T>(where: string, what: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    const isLocked = /password|passphrase|decrypt/i.test(String(error));
    throw new OperatorError(`${where}: ${isLocked ? NEEDS_PASSWORD : `cannot be read as ${what}`}`);
  }
}

function ofCertificate(where: string, source: X509Certificate | string | Buffer): Piece {
  const certificate =
    source instanceof X509Certificate
      ? source
      : attempt(where, 'a certificate', () => new X509Certificate(source));
  return { where, key: certificate.publicKey, certificate, createdAt: Date.parse(certificate.validFrom) };
}

function fromPem(where: string, pem: string, passphrase: string): Piece[] {
  const lines = pem.split(/\r\n|\n|\r/).map((line) => line.trim());
  const blocks = [...lines.join('\n').matchAll(/-----BEGIN ([A-Z0-9 ]+)-----[^]*?-----END \1-----/g)];
  if (blocks.length < pem.split('-----BEGIN ').length - 1)
    throw new OperatorError(`${where}: a PEM block begins and does not end`);
  return blocks.flatMap(([block, label = '']): Piece[] => {
    if (label === 'CERTIFICATE') return [ofCertificate(where, block)];
    if (label.endsWith('PUBLIC KEY'))
      return [{ where, key: attempt(where, 'a public key', () => createPublicKey(block)) }];
    if (label.endsWith('PARAMETERS')) return [];
    const what = block.includes('ENCRYPTED') ? `a private key: ${NEEDS_PASSWORD}` : 'a private key';
    return [{ where, key: attempt(where, what, () => createPrivateKey({ key: block, passphrase })) }];
  });
}

function fromPfx(where: string, der: Buffer, password: string): Piece[] {
  const { privateKeys, certificates } = attempt(where, 'a PFX file', () => readPfx(der, password));
  if (privateKeys.length === 0)
    throw new OperatorError(`${where}: holds no private key; export the certificate with it`);
  const own = certificates.filter((certificate) =>
    privateKeys.some((key) => certificate.checkPrivateKey(key)),
  );
  return [...privateKeys.map((key) => ({ where, key })), ...own.map((each) => ofCertificate(where, each))];
}

function keyOf(where: string, jwk: JsonWebKey): KeyObject {
  return attempt(where, 'an RSA or EC key', () =>
    (jwk.d ? createPrivateKey : createPublicKey)({ key: jwk, format: 'jwk' }),
  );
}

function fromJwk(jwk: Fields): Piece[] {
  const { where } = jwk;
  const members = JWK_MEMBERS.map((name) => [name, jwk.text(name)]).filter(([, value]) => value);
  const key = keyOf(where, Object.fromEntries(members) as JsonWebKey);
  const [certificate] = jwk.texts('x5c', 'Value');
  const piece = { where, key, kid: jwk.text('kid'), alg: jwk.text('alg') };
  return certificate ? [piece, ofCertificate(where, Buffer.from(certificate, 'base64'))] : [piece];
}

function fromRsaParameters(holder: Fields): KeyObject {
  const parameters = holder.object('Parameters');
  const members = Object.entries(RSA_PARAMETERS).map(([ours, theirs]) => [
    ours,
    Buffer.from(parameters?.required(theirs) ?? '', 'base64').toString('base64url'),
  ]);
  return keyOf(holder.where, { kty: 'RSA', ...(Object.fromEntries(members) as JsonWebKey) });
}

/** A row of Duende's Keys table, or a file of its keys folder. */
export function fromManagedKey(row: Fields, options: ImportOptions, report: Report): Piece[] {
  const { where } = row;
  if (row.flag('DataProtected')) {
    report.leftOut(
      where,
      "Duende encrypted this key with ASP.NET Data Protection, so it is not importable. Tokens that it signed do not verify against this server's keys.",
    );
    return [];
  }
  const data = Fields.of(parseJson(row.required('Data'), `${where}, Data`), `${where}, Data`, options);
  const named = { kid: row.required('Id'), alg: row.text('Algorithm'), createdAt: row.time('Created') };
  const pfx = data.text('CertificateRawData');
  if (pfx) return fromPfx(where, Buffer.from(pfx, 'base64'), '').map((piece) => ({ ...piece, ...named }));
  if (data.object('Parameters')?.header.has('Modulus'))
    return [{ where, key: fromRsaParameters(data), ...named }];
  report.leftOut(where, "Of Duende's managed keys, only RSA keys and certificates can be imported.");
  return [];
}

export function readKeyFile(file: KeyFile, options: ImportOptions, report: Report): Piece[] {
  const { path } = file;
  const password = options.keyPassword ?? '';
  if ('pem' in file) return fromPem(path, file.pem, password);
  if ('der' in file)
    return /\.(pfx|p12)$/i.test(path) ? fromPfx(path, file.der, password) : [ofCertificate(path, file.der)];
  const { json } = file;
  if (json.header.has('kty')) return fromJwk(json);
  if (json.header.has('keys')) return json.list('keys').flatMap(fromJwk);
  if (json.header.has('KeyId'))
    return [{ where: path, key: fromRsaParameters(json), kid: json.text('KeyId') }];
  return fromManagedKey(json, options, report);
}
