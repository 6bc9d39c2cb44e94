import type { FastifyInstance } from 'fastify';
import type { Services } from '../services.js';

/** Room for a branding's logo and stylesheet. */
const MOST_BODY_BYTES = 1024 * 1024;

/** Most instances never serve an administrator, so the API and the console load on first use. */
export function registerAdmin(app: FastifyInstance, services: Services): void {
  const api = (): Promise<typeof import('./api/serve.js')> => import('./api/serve.js');

  void app.register((scope, _options, done) => {
    scope.removeAllContentTypeParsers();
    scope.addContentTypeParser('*', { parseAs: 'string' }, (_request, body, parsed) => parsed(null, body));
    scope.setErrorHandler(async (error, _request, reply) =>
      (await api()).sendProblem(services, reply, error),
    );
    scope.all('/admin/api/*', {
      bodyLimit: MOST_BODY_BYTES,
      // Before the body is read: a caller without authority gets to send none.
      onRequest: async (request) => (await api()).admitCall(services, request),
      handler: async (_request, reply) => (await api()).answerCall(reply),
    });
    done();
  });

  for (const url of ['/admin', '/admin/*']) {
    app.route({
      method: ['GET', 'POST'],
      url,
      bodyLimit: MOST_BODY_BYTES,
      handler: async (_request, reply) => (await import('./console/serve.js')).serveConsole(services, reply),
    });
  }
}
