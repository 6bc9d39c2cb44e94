// What a user carries, written from the specifications and not with the server's libraries.
import { createHash, createHmac, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';

/** RFC 6238 */
export function totp(seed: string, time: number) {
  const bits = [...seed].map((c) =>
    'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'.indexOf(c).toString(2).padStart(5, '0'),
  );
  const key = Buffer.from(
    bits
      .join('')
      .match(/.{8}/g)
      .map((byte) => parseInt(byte, 2)),
  );
  const counter = Buffer.alloc(8);
  counter.writeUInt32BE(Math.floor(time / 30_000), 4);
  const mac = createHmac('sha1', key).update(counter).digest();
  return String((mac.readUInt32BE(mac[19] & 15) & 0x7fffffff) % 1e6).padStart(6, '0');
}

const sha256 = (data) => createHash('sha256').update(data).digest();
const text = (bytes) => Buffer.from(bytes).toString('base64url');
const cbor = (...entries) => isoCBOR.encode(new Map(entries));

/** One passkey, with the browser around it. Each answer is what the page's script posts; `bent` changes a part of it. */
export function softKey(issuer: string, usual = {}) {
  const { privateKey, publicKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const rawId = randomBytes(16);
  let userHandle;

  function parts(type, { challenge }, bent, attested?: Buffer) {
    const { origin, hostname } = new URL(issuer);
    const state = { origin, rpId: hostname, verified: true, synced: true, counter: 0, ...usual, ...bent };
    const head = Buffer.alloc(5);
    head[0] = 1 | (state.verified ? 4 : 0) | (state.synced ? 24 : 0) | (attested ? 64 : 0);
    head.writeUInt32BE(state.counter, 1);
    return {
      clientData: JSON.stringify({ type, challenge, origin: state.origin }),
      authData: Buffer.concat([sha256(state.rpId), head, attested ?? Buffer.alloc(0)]),
    };
  }

  return {
    id: text(rawId),
    create(options, { fmt = 'none', statement = new Map(), ...bent } = {}) {
      userHandle = options.user.id;
      const [x, y] = ['x', 'y'].map((name) =>
        Buffer.from(publicKey.export({ format: 'jwk' })[name], 'base64url'),
      );
      const key = cbor([1, 2], [3, -7], [-1, 1], [-2, x], [-3, y]);
      const attested = Buffer.concat([Buffer.alloc(16), Buffer.from([0, rawId.length]), rawId, key]);
      const { clientData, authData } = parts('webauthn.create', options, bent, attested);
      return JSON.stringify({
        id: text(rawId),
        clientDataJSON: text(clientData),
        attestationObject: text(cbor(['fmt', fmt], ['attStmt', statement], ['authData', authData])),
        transports: ['internal'],
      });
    },
    get(options, { fields, ...bent } = {}) {
      const { clientData, authData } = parts('webauthn.get', options, bent);
      return JSON.stringify({
        id: text(rawId),
        clientDataJSON: text(clientData),
        authenticatorData: text(authData),
        signature: text(sign('sha256', Buffer.concat([authData, sha256(clientData)]), privateKey)),
        userHandle,
        ...fields,
      });
    },
  };
}
