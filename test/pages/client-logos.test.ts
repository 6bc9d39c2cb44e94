import { afterAll, beforeEach, expect, test, vi } from 'vitest';
import { resolveClient } from '../../src/clients/client.js';
import { clientSchema } from '../../src/clients/schema.js';
import { createOutbound } from '../../src/http/outbound.js';
import { createClientLogos } from '../../src/ui/client-logos.js';
import { listenOnLoopback } from '../support/loopback.js';
import { PNG } from './samples.js';

const FILES = {
  '/png': PNG,
  '/jpeg': Buffer.from('ffd8ffe000104a464946', 'hex'),
  '/gif': Buffer.from('GIF89a......'),
  '/webp': Buffer.from('RIFF....WEBPVP8 '),
  '/svg': Buffer.from('<svg xmlns="http://www.w3.org/2000/svg"/>'),
  '/huge': Buffer.concat([PNG, Buffer.alloc(256 * 1024)]),
};

let fetches, now, log, logos;
const site = await listenOnLoopback((request, response) => {
  fetches++;
  const file = FILES[request.url.split('?')[0]];
  response.writeHead(file ? 200 : 404, { 'content-type': 'image/png' }).end(file ?? PNG);
});
const outbound = createOutbound();

beforeEach(() => {
  [fetches, now, log] = [0, 0, { warn: vi.fn() }];
  logos = createClientLogos(outbound, { now: () => now });
});
afterAll(() => Promise.all([outbound.close(), site.close()]));

function logoAt(path, selfRegistered = false) {
  const document = clientSchema.parse({ client_id: 'shop', logo_uri: site.url + path });
  return logos(resolveClient(document, selfRegistered), log);
}

test.each(['png', 'jpeg', 'gif', 'webp'])('a %s is known by its bytes', async (type) => {
  expect(await logoAt(`/${type}`)).toEqual({ type: `image/${type}`, bytes: FILES[`/${type}`] });
});

test.each([
  ['/svg', 'not a PNG'],
  ['/huge', 'over 262144 bytes'],
  ['/missing', 'status 404'],
])('%s is not shown, and the log says why', async (path, reason) => {
  expect(await logoAt(path)).toBeUndefined();
  expect(log.warn.mock.calls[0][0].detail).toContain(reason);
});

test.each([
  ['a logo', '/png', 3_600_000],
  ['a failure', '/missing', 300_000],
])('%s is fetched once for all who ask, until it expires', async (_what, path, lifetime) => {
  await Promise.all([logoAt(path), logoAt(path)]);
  now = lifetime - 1;
  await logoAt(path);
  expect(fetches).toBe(1);
  now = lifetime;
  await logoAt(path);
  expect(fetches).toBe(2);
});

test('the cache drops the logo that was used longest ago', async () => {
  for (let index = 0; index < 64; index++) await logoAt(`/png?${index}`);
  for (const index of [0, 64, 0]) await logoAt(`/png?${index}`);
  expect(fetches).toBe(65);
  await logoAt('/png?1');
  expect(fetches).toBe(66);
});

test("a self-registered client gets no private logo, not even from an operator's client's cache entry", async () => {
  expect(await logoAt('/png')).toBeDefined();
  expect(await logoAt('/png', true)).toBeUndefined();
  expect(fetches).toBe(1);
});
