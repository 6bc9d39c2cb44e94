import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import forge from 'node-forge';
import { expect, test } from 'vitest';
import { readKeys } from '../../src/importer/keys/keys.js';
import { Report } from '../../src/importer/report.js';
import { openSources } from '../../src/importer/sources/sources.js';
import { certificateFor } from '../support/certificate.js';
import { file, folder, items } from './sources.js';

const { key, cert } = certificateFor('id.example.com');
const jwk = createPrivateKey(key).export({ format: 'jwk' });
const hex = new X509Certificate(cert).fingerprint.replaceAll(':', '');
const x5t = Buffer.from(hex, 'hex').toString('base64url');
const x5c = [cert.replace(/-.*-|\s/g, '')];
const other = generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ format: 'jwk' });

function pfx(password, algorithm = 'aes256') {
  const asn1 = forge.pkcs12.toPkcs12Asn1(
    forge.pki.privateKeyFromPem(key),
    forge.pki.certificateFromPem(cert),
    password,
    { algorithm },
  );
  return Buffer.from(forge.asn1.toDer(asn1).getBytes(), 'binary');
}

function rsaParameters({ n, e, d, p, q, dp, dq, qi }) {
  const members = Object.entries({ Modulus: n, Exponent: e, D: d, P: p, Q: q, DP: dp, DQ: dq, InverseQ: qi });
  return Object.fromEntries(
    members.map(([name, value]) => [name, Buffer.from(value, 'base64url').toString('base64')]),
  );
}

async function read(paths, options = {}) {
  const report = new Report();
  const keys = await readKeys(await openSources(paths, options, report), options.from, options, report);
  return { keys, ...report.finish({}) };
}

test.each([
  ['is3', x5t],
  ['is4-v3', hex],
  ['is4', `${hex}RS256`],
  ['duende', `${hex}RS256`],
])('a PFX gets the kid, x5t and x5c that %s published', async (from, kid) => {
  const { keys } = await read([file('signing.pfx', pfx('open'))], { from, keyPassword: 'open' });
  expect(keys).toMatchObject([{ kid, alg: 'RS256', x5t, x5c, privateJwk: jwk }]);
});

test("a certificate's kid is not guessed while the version is unknown", async () => {
  await expect(read([file('signing.pem', cert + key)])).rejects.toThrow(/kid depends on .* --from/);
});

test('a key and its certificate may lie in two files', async () => {
  const { keys } = await read([file('a.crt', cert), file('a.key', key)], { from: 'is4-v3' });
  expect(keys).toMatchObject([{ kid: hex, x5t, x5c }]);
});

test('the saved key set names a bare key, and its keys without a private half are reported', async () => {
  const published = [jwk, other].map(({ kty, n, e }, index) => ({
    kty,
    n,
    e,
    kid: `held-${index}`,
    alg: 'PS256',
  }));
  const { keys, left_out, questions } = await read([
    file('key.pem', key),
    file('jwks.json', { keys: published }),
  ]);
  expect(keys).toMatchObject([{ kid: 'held-0', alg: 'PS256', privateJwk: jwk }]);
  expect(items(left_out, /private half/)).toEqual([expect.stringMatching(/jwks.json.keys\[1\]$/)]);
  expect(questions).toEqual([]);
});

test('a bare key without a name raises a question', async () => {
  expect((await read([file('key.pem', key)])).questions[0].reason).toMatch(/Under which kid/);
});

test('tempkey files keep their kid, and the first of undated keys signs', async () => {
  const { keys, questions } = await read([
    file('tempkey.jwk', {
      ...other,
      kid: 'new',
      alg: 'RS256',
      key_ops: [],
      x5c: [],
      x5t: null,
      KeySize: 2048,
    }),
    file('tempkey.rsa', { KeyId: 'old', Parameters: rsaParameters(jwk) }),
  ]);
  expect(keys).toMatchObject([
    { kid: 'new', privateJwk: other },
    { kid: 'old', privateJwk: jwk },
  ]);
  expect(questions[0].reason).toMatch(/the first that was given signs/);
});

test("Duende's readable keys come newest first, and its encrypted ones are reported", async () => {
  const row = (Id, Created, Data, DataProtected = 0) => ({
    Id,
    Created,
    Algorithm: 'RS256',
    DataProtected,
    Data,
  });
  const Keys = [
    row('older', '2026-01-01', { Parameters: rsaParameters(other) }),
    row('newer', '2026-06-01', { CertificateRawData: pfx('', '3des').toString('base64') }),
    row('sealed', '2026-09-01', 'CfDJ8AAAA', 1),
  ];
  const { keys, left_out } = await read([folder({ Keys })]);
  expect(keys).toMatchObject([{ kid: 'newer', x5t }, { kid: 'older' }]);
  expect(items(left_out, /encrypted/)).toEqual([expect.stringMatching(/Keys.csv, row 4$/)]);
});

test('an encrypted PEM key opens with its password', async () => {
  const pem = createPrivateKey(key).export({
    format: 'pem',
    type: 'pkcs8',
    cipher: 'aes-256-cbc',
    passphrase: 'open',
  });
  expect((await read([file('key.pem', pem)], { keyPassword: 'open' })).keys[0].privateJwk).toEqual(jwk);
  await expect(read([file('key.pem', pem)])).rejects.toThrow(/GATEHOUSE_IMPORT_KEY_PASSWORD/);
});

const pemOf = (...args) => generateKeyPairSync(...args).privateKey.export({ format: 'pem', type: 'pkcs8' });

test.each([
  ['a key below 2048 bits', 'key.pem', pemOf('rsa', { modulusLength: 1024 }), /has 1024 bits, and RFC 7518/],
  ['another curve', 'key.pem', pemOf('ec', { namedCurve: 'P-384' }), /is for secp384r1/],
  ['another algorithm', 'key.jwk', { ...jwk, kid: 'a', alg: 'RS512' }, /is for RS512/],
  ['halves of two keys', 'key.jwk', { ...jwk, n: other.n, kid: 'a' }, /damaged/],
  [
    'two keys under one kid',
    'keys.json',
    { keys: [jwk, other].map((each) => ({ ...each, kid: 'a' })) },
    /same kid/,
  ],
  ['a PFX without its password', 'key.pfx', pfx('open'), /GATEHOUSE_IMPORT_KEY_PASSWORD/],
  ['a PFX that is none', 'key.pfx', 'not a key', /cannot be read as a PFX file/],
  ['a PEM file that is cut off', 'key.pem', key.slice(0, 300), /does not end/],
])('%s is refused with the reason', async (_, name, content, message) => {
  await expect(read([file(name, content)])).rejects.toThrow(message);
});

test("OpenSSL's PFX keeps its thumbprint, with an RSA-PSS certificate and a password that is not ASCII", async () => {
  const path = fileURLToPath(new URL('fixtures/test-key.pfx', import.meta.url));
  const { keys } = await read([path], { from: 'is4-v3', keyPassword: 'pä€' });
  expect(keys).toMatchObject([{ kid: '2CCD146467D32F46686E76671D31F246481EEF08' }]);
});
