import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { registerAdmin } from './admin/routes.js';
import { checkWritable } from './db/health.js';
import { refuse } from './http/causes.js';
import type { Refusal } from './http/refusal.js';
import { pathOf } from './http/request.js';
import { createHttpServer, type HttpOptions } from './http/server.js';
import { registerAuthorize } from './oauth/authorize/routes.js';
import { registerDeviceAuthorization } from './oauth/device/routes.js';
import { registerDiscovery } from './oauth/discovery/routes.js';
import { registerIdentityServer3 } from './oauth/identityserver3/routes.js';
import { registerIntrospection } from './oauth/introspection/routes.js';
import { registerLogout } from './oauth/logout/routes.js';
import { registerSessionFrame } from './oauth/logout/session-state.js';
import { registerPar } from './oauth/par/routes.js';
import { sendJsonRefusal } from './oauth/refusals.js';
import { registerRegistration } from './oauth/registration/routes.js';
import { registerRevocation } from './oauth/revocation/routes.js';
import { registerToken } from './oauth/token/routes.js';
import { registerUserinfo } from './oauth/userinfo/routes.js';
import { registerDevMail } from './pages/account/dev-mail.js';
import { registerAccount } from './pages/account/routes.js';
import { registerDevicePage } from './pages/device.js';
import { sendErrorPage } from './pages/error.js';
import { registerFactors } from './pages/factors/routes.js';
import { registerFederation } from './pages/federation/routes.js';
import { registerHome } from './pages/home.js';
import { registerRecovery } from './pages/recovery/routes.js';
import { registerSignUp } from './pages/sign-up/routes.js';
import { registerSignIn } from './pages/sign-in.js';
import { registerSignInCode } from './pages/sign-in-code.js';
import { registerSteps } from './pages/steps.js';
import type { Services } from './services.js';
import { registerAssets } from './ui/assets.js';

export interface AppOptions {
  tls?: HttpOptions['tls'];
  isDraining?: () => boolean;
}

type Routes = (app: FastifyInstance, services: Services) => void;

/** For programs: errors are JSON. */
const ENDPOINTS: Routes[] = [
  registerDiscovery,
  registerToken,
  registerUserinfo,
  registerIntrospection,
  registerRevocation,
  registerPar,
  registerDeviceAuthorization,
  registerRegistration,
  registerIdentityServer3,
];

/** For browsers: errors are pages. */
const PAGES: Routes[] = [
  registerAuthorize,
  registerSignIn,
  registerSignInCode,
  registerFederation,
  registerSteps,
  registerDevicePage,
  registerFactors,
  registerSignUp,
  registerRecovery,
  registerAccount,
  registerDevMail,
  registerLogout,
  registerSessionFrame,
  registerAssets,
  registerAdmin,
];

export async function buildApp(
  services: Services,
  { tls, isDraining }: AppOptions = {},
): Promise<FastifyInstance> {
  const { issuer, log, trustedProxies } = services;
  const answer = (request: FastifyRequest, reply: FastifyReply, error: unknown): FastifyReply =>
    (request.headers.accept?.includes('text/html') ? sendErrorPage : sendJsonRefusal)(services, reply, error);

  const app = await createHttpServer({
    issuer,
    log,
    trustedProxies,
    tls,
    onBadUrl: (request, reply) => void answer(request, reply, refuse.url_unreadable()),
  });
  app.setErrorHandler((error, request, reply) => answer(request, reply, error));
  app.setNotFoundHandler((request, reply) => answer(request, reply, noRoute(app, request)));

  app.get('/health/live', () => ({ status: 'ok' }));
  app.get('/health/ready', async (_request, reply) => {
    if (isDraining?.()) return reply.code(503).send({ status: 'draining' });
    await checkWritable(services.db);
    return { status: 'ok' };
  });

  for (const [routes, render] of [
    [ENDPOINTS, sendJsonRefusal],
    [services.dev ? PAGES : [...PAGES, registerHome], sendErrorPage],
  ] as const) {
    await app.register((scope, _options, done) => {
      scope.setErrorHandler((error, _request, reply) => render(services, reply, error));
      for (const register of routes) register(scope, services);
      done();
    });
  }
  return app;
}

function noRoute(app: FastifyInstance, request: FastifyRequest): Refusal {
  const url = pathOf(request);
  const allowed = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].filter((method) =>
    app.findRoute({ method, url }),
  );
  if (allowed.length === 0) return refuse.not_found();
  return refuse
    .method_not_allowed(`${url} takes ${allowed.join(' or ')}, not ${request.method}`)
    .withHeader('allow', allowed.join(', '));
}
