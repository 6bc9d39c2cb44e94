import type { FastifyReply } from 'fastify';

/** After a POST it is a 303, so that a browser never sends the password on (RFC 9700 §4.12). */
export function redirect(reply: FastifyReply, url: string): FastifyReply {
  // A registered URI may hold characters that a header cannot.
  const location = url.replace(/[^\x21-\x7e]+/g, (text) => encodeURI(text));
  return reply
    .header('cache-control', 'no-store')
    .redirect(location, reply.request.method === 'POST' ? 303 : 302);
}
