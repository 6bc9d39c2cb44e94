// OpenID Connect Session Management 1.0
import type { FastifyInstance } from 'fastify';
import { randomToken, sha256 } from '../../crypto/secrets.js';
import type { Services } from '../../services.js';
import { STATE_COOKIE } from '../flow/browser.js';
import { realmOf } from '../realm.js';

/** §3. The frame works it out again from the `state` cookie, which holds the public `sid`. */
export function sessionState(clientId: string, redirectUri: string, sid: string): string {
  const salt = randomToken(8, 'hex');
  return `${sha256(`${clientId} ${new URL(redirectUri).origin} ${sid} ${salt}`).toString('base64url')}.${salt}`;
}

/**
 * With no cookie at all, the browser is hiding them from this frame. It then answers `error`:
 * `changed` would have the app sign out a user who is still signed in.
 */
const frameScript = (cookieName: string): string => `
async function answer(message, origin) {
  const [, clientId, digest, salt] = /^(.+) ([\\w-]+)\\.(\\w+)$/.exec(message) ?? [];
  const cookies = document.cookie.split('; ').filter((cookie) => cookie.startsWith(${JSON.stringify(cookieName)}));
  if (!salt || cookies.length === 0) return 'error';
  for (const cookie of cookies) {
    const text = [clientId, origin, cookie.split('=')[1], salt].join(' ');
    const bytes = new Uint8Array(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(text)));
    const actual = btoa(String.fromCharCode(...bytes)).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
    if (actual === digest) return 'unchanged';
  }
  return 'changed';
}
addEventListener('message', async ({ data, origin, source }) => {
  if (typeof data === 'string' && origin !== 'null') source.postMessage(await answer(data, origin).catch(() => 'error'), origin);
});
`;

export function registerSessionFrame(app: FastifyInstance, services: Services): void {
  const script = frameScript(services.cookies.prefix + STATE_COOKIE);
  const page = `<!doctype html><html lang="en"><title>Session</title><script>${script}</script></html>`;
  const policy = `default-src 'none'; script-src 'sha256-${sha256(script).toString('base64')}'; base-uri 'none'`;

  app.get('/connect/checksession', (request, reply) => {
    realmOf(services, request);
    return reply
      .type('text/html; charset=utf-8')
      .headers({
        'content-security-policy': policy,
        'cache-control': 'no-cache',
        'x-content-type-options': 'nosniff',
      })
      .send(page);
  });
}
