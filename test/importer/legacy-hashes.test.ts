import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isLegacyHash, isTooCostly, verifyLegacyHash } from '../../src/crypto/legacy-hashes.js';

const PASSWORD = 'Grüße, 世界 🔑';
// Made with Python's hashlib and libxcrypt, which share no code with the readers.
const VECTORS = {
  'Identity v2': 'AMj3YrvLqewe6N/sRu6YDE2c3L6X2aUbuEjEU1OvNL8ToVuMuyjrLBNk4A3igyxj4g==',
  'Identity v3 with sha1':
    'AQAAAAAAAAPoAAAAEMj3YrvLqewe6N/sRu6YDE2c3L6X2aUbuEjEU1OvNL8ToVuMuyjrLBNk4A3igyxj4g==',
  'Identity v3 with sha256':
    'AQAAAAEAACcQAAAAEMj3YrvLqewe6N/sRu6YDE28HoKEgBsa8AWC803xranpzg8xQa7sLNltCDUHxDY/OQ==',
  'Identity v3 with sha512':
    'AQAAAAIAAE4gAAAAEMj3YrvLqewe6N/sRu6YDE0AWat2KzbJqZJvCs8cjE3oMDCmqEMCHc9f3b+c1LONMg==',
  'Membership md5': 'vcz/o6G8TqJIsdXPMmPqoQ==|1|yPdiu8up7B7o3+xG7pgMTQ==',
  'Membership sha1': 'RwtM7mSuBmy5ZIBVNcWFBd6n3Ek=|1|yPdiu8up7B7o3+xG7pgMTQ==',
  'Membership sha256': 'j4khrAaRYtctoBxtV3hcCNRCI3lXKQIpErYUbFAtYYg=|1|yPdiu8up7B7o3+xG7pgMTQ==',
  'Membership sha512':
    '+ZgM3UHkcLed06wSkwmFF+FIsZyS5FtNottwVv9qQEWQ1AxOqY0rGcGcpX3VaLF5KgN+9E+PMHNm+Qrzm4f0vg==|1|yPdiu8up7B7o3+xG7pgMTQ==',
  'Membership HMAC sha1': 'Ks55kNCUfJIdPi1uJqei+/cLgxc=|1|yPdiu8up7B7o3+xG7pgMTQ==',
  'Membership HMAC sha256': 'sifNYArnO/iPZNit2YgFYc7aklvWHgSsbMMPhEX9vQE=|1|yPdiu8up7B7o3+xG7pgMTQ==',
  'Membership HMAC sha384':
    'cU3GE5N5Kkq0dbWUS1EAqwztkRq3y+Qg4HLMCY0hYkUwFSgqzPlV/LbSnvcowVFg|1|yPdiu8up7B7o3+xG7pgMTQ==',
  'Membership HMAC sha512':
    'dve0ABdn3pkLHxm/KA9w9aKuEJN7Yq32PExB4qrkqQapBawtD4hsqfq4LU+XkDfLINufPHG+tKrGxQ/XlPJ8nw==|1|yPdiu8up7B7o3+xG7pgMTQ==',
  'bcrypt 2a': '$2a$05$GatehouseGatehouseGatev5rzRCGzhjczzu1A5phs6P0a/g60UfG',
  'bcrypt 2b': '$2b$05$GatehouseGatehouseGatev5rzRCGzhjczzu1A5phs6P0a/g60UfG',
  'bcrypt 2y': '$2y$05$GatehouseGatehouseGatev5rzRCGzhjczzu1A5phs6P0a/g60UfG',
};

function identityV3({ prf = 1, rounds = 1000, claimedSalt = 16, rest = 48 }) {
  const bytes = Buffer.alloc(13 + rest, 1);
  [prf, rounds, claimedSalt].forEach((value, index) => bytes.writeUInt32BE(value, 1 + index * 4));
  return bytes.toString('base64');
}

test.each(Object.entries(VECTORS))('%s verifies its password and no other', async (_, hash) => {
  expect(isLegacyHash(hash)).toBe(true);
  expect(await verifyLegacyHash(hash, PASSWORD)).toBe(true);
  expect(await verifyLegacyHash(hash, PASSWORD.toLowerCase())).toBe(false);
});

test.each([
  ['many rounds', identityV3({ rounds: 0xffff_ffff })],
  ['a long subkey, which multiplies the rounds', identityV3({ rounds: 1_000_000, rest: 600 })],
  ['a high bcrypt cost', VECTORS['bcrypt 2b'].replace('$05$', '$31$')],
])('a hash that asks for %s is refused without doing the work', async (_, hash) => {
  expect([isLegacyHash(hash), isTooCostly(hash)]).toEqual([false, true]);
  expect(await verifyLegacyHash(hash, PASSWORD)).toBe(false);
});

test.each([
  ['no subkey, which every password would match', identityV3({ claimedSalt: 48 })],
  ['a salt longer than itself', identityV3({ claimedSalt: 0xffff_ffff })],
  ['no rounds', identityV3({ rounds: 0 })],
  ['an unknown function', identityV3({ prf: 3 })],
  ['a clear Membership password', VECTORS['Membership sha1'].replace('|1|', '|0|')],
  ['an encrypted Membership password', VECTORS['Membership sha1'].replace('|1|', '|2|')],
  ['its end cut off', VECTORS['Identity v2'].slice(0, -4)],
])('a hash with %s is unknown', (_, hash) => {
  expect([isLegacyHash(hash), isTooCostly(hash)]).toEqual([false, false]);
});

test('arbitrary bytes verify nothing and throw nothing', async () => {
  const hashes = fc.oneof(
    fc.string(),
    fc.uint8Array({ maxLength: 80 }).map((bytes) => Buffer.from([1, ...bytes]).toString('base64')),
  );
  await fc.assert(
    fc.asyncProperty(hashes, async (hash) => !(await verifyLegacyHash(hash, ''))),
    { seed: 1 },
  );
});
