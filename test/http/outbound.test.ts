import { text } from 'node:stream/consumers';
import { exportJWK, generateKeyPair, jwtVerify, SignJWT } from 'jose';
import { afterAll, describe, expect, test } from 'vitest';
import { createOutbound, isPublicAddress, OutboundError } from '../../src/http/outbound.js';
import { createRemoteKeys } from '../../src/http/remote-keys.js';
import { certificateFor } from '../support/certificate.js';
import { listenOnLoopback } from '../support/loopback.js';

const tls = certificateFor('app.test', '127.0.0.1');
const keyHost = { keys: [], headers: {}, status: 200, fetches: 0 };

async function handle(request, response) {
  const path = request.url.split('?')[0];
  if (path === '/redirect') response.writeHead(302, { location: '/echo' }).end();
  else if (path === '/empty') response.writeHead(204).end();
  else if (path === '/large') response.end('x'.repeat(2000));
  else if (path === '/unfinished') response.write('a start');
  else if (path === '/reset') request.socket.destroy();
  else if (path === '/keys') {
    keyHost.fetches++;
    response.writeHead(keyHost.status, keyHost.headers).end(JSON.stringify({ keys: keyHost.keys }));
  } else response.end(JSON.stringify({ type: request.headers['content-type'], body: await text(request) }));
}

const plain = await listenOnLoopback(handle);
const secure = await listenOnLoopback(handle, tls);
const outbounds = [];
function outboundWith(options = {}) {
  outbounds.push(createOutbound({ resolve: async () => ['127.0.0.1'], ca: tls.cert, ...options }));
  return outbounds.at(-1);
}
const outbound = outboundWith();

afterAll(() => Promise.all([...outbounds, plain, secure].map((each) => each.close())));

describe('the address guard, as a function', () => {
  test.each(
    `0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.16.0.1 192.168.1.1 192.0.2.1 198.18.0.1 224.0.0.1
     240.0.0.1 255.255.255.255 :: ::1 fe80::1 fe80::1%eth0 fc00::1 fec0::1 ff02::1 2001:db8::1 ::ffff:10.0.0.1
     ::ffff:7f00:1 ::10.0.0.1 ::a00:1 ::ffff:0:a00:1 64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1:: 2001::1 0x7f.1 name`.split(
      /\s+/,
    ),
  )('%s is not public', async (address) => expect(await isPublicAddress(address)).toBe(false));

  test.each(['93.184.216.34', '172.32.0.1', '2606:2800:220:1::1'])('%s is public', async (address) =>
    expect(await isPublicAddress(address)).toBe(true),
  );
});

describe('outbound requests', () => {
  test('a form is posted and the answer read', async () => {
    const response = await outbound.fetch(plain.url, {
      method: 'POST',
      body: new URLSearchParams({ a: 'b c' }),
    });
    expect(await response.json()).toEqual({ type: 'application/x-www-form-urlencoded', body: 'a=b+c' });
    expect((await outbound.fetch(`${plain.url}/empty`)).status).toBe(204);
  });

  test('a redirect is returned, not followed', async () => {
    expect((await outbound.fetch(`${plain.url}/redirect`)).status).toBe(302);
  });

  test('size and time are limited, the body included', async () => {
    await expect(outbound.fetch(`${plain.url}/large`, { mostBytes: 1999 })).rejects.toMatchObject({
      reason: 'too_large',
    });
    await expect(outbound.fetch(`${plain.url}/unfinished`, { timeoutMs: 50 })).rejects.toMatchObject({
      reason: 'timeout',
    });
  });

  test('an error names the URL without its query', async () => {
    const error = await outbound.fetch(`${plain.url}/reset?token=hidden`).catch((error) => error);
    expect(error).toBeInstanceOf(OutboundError);
    expect(error.message).toContain(`${plain.url}/reset: `);
    expect(error.message).not.toContain('hidden');
  });

  test('a certificate must be trusted and for the host', async () => {
    await expect(outboundWith({ ca: undefined }).fetch(secure.url)).rejects.toThrow(/self.signed/);
    await expect(outbound.fetch(`https://other.test:${secure.port}`)).rejects.toThrow(/altnames/);
  });

  test("a stranger's URL opens no connection to a private address, however it is written", async () => {
    await outbound.fetch(`https://app.test:${secure.port}`);
    const before = secure.seen.connections + plain.seen.connections;
    const hosts = ['app.test', '127.0.0.1', '2130706433', '0x7f.1', '[::ffff:127.0.0.1]'];
    for (const url of [...hosts.map((host) => `https://${host}:${secure.port}`), plain.url, 'not a URL']) {
      await expect(outbound.fetch(url, { publicOnly: true }), url).rejects.toMatchObject({
        reason: 'not_allowed',
      });
    }
    expect(secure.seen.connections + plain.seen.connections).toBe(before);
  });

  test('every address of a name must be public, and the one lookup that was checked is used', async () => {
    const url = `https://app.test:${secure.port}`;
    const isPublic = (address) => address === '127.0.0.1';
    const mixed = outboundWith({ isPublic, resolve: async () => ['127.0.0.1', '::ffff:127.0.0.1'] });
    await expect(mixed.fetch(url, { publicOnly: true })).rejects.toThrow(/resolves to ::ffff:127.0.0.1/);

    let lookups = 0;
    const once = outboundWith({ isPublic, resolve: async () => (lookups++ === 0 ? ['127.0.0.1'] : []) });
    expect((await once.fetch(url, { publicOnly: true })).status).toBe(200);
    expect(lookups).toBe(1);
  });
});

describe('remote keys', async () => {
  const [first, second] = await Promise.all(
    ['first', 'second'].map(async (kid) => {
      const { privateKey, publicKey } = await generateKeyPair('ES256');
      const token = await new SignJWT({}).setProtectedHeader({ alg: 'ES256', kid }).sign(privateKey);
      return { token, jwk: { ...(await exportJWK(publicKey)), kid } };
    }),
  );

  function fresh(headers = {}) {
    Object.assign(keyHost, { keys: [first.jwk], headers, status: 200, fetches: 0 });
    const clock = { time: 0, now: () => clock.time };
    const remoteKeys = createRemoteKeys({ outbound, clock });
    return { clock, remoteKeys, verify: ({ token }) => jwtVerify(token, remoteKeys(`${plain.url}/keys`)) };
  }

  test('parallel checks share one fetch, which lasts as Cache-Control says', async () => {
    const { clock, verify } = fresh({ 'cache-control': 'public, max-age=7300', age: '100' });
    await Promise.all([verify(first), verify(first), verify(first)]);
    clock.time = 7_199_000;
    await verify(first);
    expect(keyHost.fetches).toBe(1);
    keyHost.keys = [];
    clock.time = 7_200_000;
    await expect(verify(first)).rejects.toMatchObject({ code: 'ERR_JWKS_NO_MATCHING_KEY' });
    expect(keyHost.fetches).toBe(2);
  });

  test('a new key works at once, for parallel checks too', async () => {
    const { verify } = fresh();
    await verify(first);
    keyHost.keys = [first.jwk, second.jwk];
    await Promise.all([verify(second), verify(second)]);
    expect(keyHost.fetches).toBe(2);
  });

  test('unknown keys cause one fetch in ten seconds', async () => {
    const { clock, verify } = fresh();
    await verify(first);
    for (let count = 0; count < 5; count++) await expect(verify(second)).rejects.toThrow(/no applicable key/);
    expect(keyHost.fetches).toBe(2);
    keyHost.keys = [second.jwk];
    clock.time = 10_000;
    await verify(second);
  });

  test('a host that is down is asked once in ten seconds, and known keys serve for another hour', async () => {
    const { clock, verify } = fresh();
    await verify(first);
    keyHost.status = 500;
    clock.time = 600_000;
    await verify(first);
    await verify(first);
    await expect(verify(second)).rejects.toBeInstanceOf(OutboundError);
    expect(keyHost.fetches).toBe(2);
    clock.time += 3_600_000;
    await expect(verify(first)).rejects.toThrow(/status 500/);
    keyHost.status = 200;
    clock.time += 10_000;
    await verify(first);
  });

  test("keys cached for the operator's URL do not answer for a stranger's", async () => {
    const { remoteKeys, verify } = fresh();
    await verify(first);
    const guarded = remoteKeys(`${plain.url}/keys`, { publicOnly: true });
    await expect(jwtVerify(first.token, guarded)).rejects.toMatchObject({ reason: 'not_allowed' });
  });

  test('an answer that is no key set is named as such', async () => {
    await expect(fresh().remoteKeys(`${plain.url}/large`).published()).rejects.toThrow(
      /not a JSON Web Key Set/,
    );
  });
});
