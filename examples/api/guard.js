// RFC 6750 §3
import { InvalidToken } from './tokens.js';

function challenge(reply, status, fields) {
  const pairs = Object.entries({ realm: 'orders', ...fields }).map(([name, value]) => `${name}="${value}"`);
  return reply
    .code(status)
    .header('www-authenticate', `Bearer ${pairs.join(', ')}`)
    .send(fields);
}

/** `needs({ scope, role })` gives the options of a route, whose handler then finds `request.claims`. */
export function guard(readToken) {
  return ({ scope, role }) => ({
    async onRequest(request, reply) {
      const header = request.headers.authorization ?? '';
      if (!/^Bearer( |$)/i.test(header)) return challenge(reply, 401);
      const token = /^Bearer +([\w.~+/-]+=*)$/i.exec(header)?.[1];
      if (!token) return challenge(reply, 400, { error: 'invalid_request' });

      try {
        request.claims = await readToken(token);
      } catch (error) {
        if (error instanceof InvalidToken) {
          return challenge(reply, 401, { error: 'invalid_token', error_description: error.message });
        }
        // A 401 would have the app throw away a token that may be good.
        request.log.error(error);
        return reply.code(503).send({ error: 'temporarily_unavailable' });
      }

      const scopes = request.claims.scope.split(' ');
      const roles = [request.claims.role ?? []].flat();
      if (!scopes.includes(scope)) return challenge(reply, 403, { error: 'insufficient_scope', scope });
      if (role && !roles.includes(role)) {
        const error_description = `the role ${role} is required`;
        return challenge(reply, 403, { error: 'insufficient_scope', error_description });
      }
    },
  });
}
