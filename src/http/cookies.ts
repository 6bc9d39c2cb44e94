import type { FastifyReply, FastifyRequest } from 'fastify';
import { basePathOf } from './routing.js';

export interface CookieOptions {
  /** Seconds. Without it the cookie ends with the browser. */
  maxAge?: number;
  readableByScript?: boolean;
}

/** This server's cookies, by their short names. Path and security follow from the issuer alone. */
export interface Cookies {
  /** What every name starts with on the wire. */
  readonly prefix: string;
  get(request: FastifyRequest, name: string): string | undefined;
  /** The short names and values of those whose name starts so. */
  startingWith(request: FastifyRequest, start: string): [name: string, value: string][];
  set(reply: FastifyReply, name: string, value: string, options?: CookieOptions): void;
  clear(reply: FastifyReply, name: string): void;
}

export function createCookies(issuer: string): Cookies {
  const secure = issuer.startsWith('https:');
  const path = basePathOf(issuer) || '/';
  // __Host- keeps a sibling subdomain from planting a cookie, but it needs the path to be /.
  const prefix = `${!secure ? '' : path === '/' ? '__Host-' : '__Secure-'}gatehouse.`;
  // None lets an app on another site renew in a frame. Browsers accept it only with Secure.
  const attributes = { path, secure, sameSite: secure ? 'none' : 'lax' } as const;

  const all = (request: FastifyRequest): Record<string, string | undefined> =>
    request.server.parseCookie(request.headers.cookie ?? '');

  return {
    prefix,
    get: (request, name) => all(request)[prefix + name] || undefined,
    startingWith: (request, start) =>
      Object.entries(all(request)).flatMap(([name, value]) =>
        value && name.startsWith(prefix + start) ? [[name.slice(prefix.length), value]] : [],
      ),
    set(reply, name, value, { maxAge, readableByScript = false } = {}) {
      const options = { ...attributes, maxAge, httpOnly: !readableByScript };
      reply.header('set-cookie', reply.server.serializeCookie(prefix + name, value, options));
    },
    clear(reply, name) {
      reply.header(
        'set-cookie',
        reply.server.serializeCookie(prefix + name, '', { ...attributes, maxAge: 0 }),
      );
    },
  };
}
