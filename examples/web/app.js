import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import cookie from '@fastify/cookie';
import formbody from '@fastify/formbody';
import Fastify from 'fastify';
import { connect } from './oidc.js';
import { home, layout, problem, signedOut } from './views.js';

export async function buildWeb({ issuer, secret, appUrl, apiUrl, spaUrl }) {
  const gatehouse = await connect({ issuer, secret, appUrl });
  // A real app keeps these in a database, with an expiry and an index on `sid`.
  const sessions = new Map();

  const app = Fastify();
  const parseOptions = { path: '/', httpOnly: true, sameSite: 'lax', secure: appUrl.startsWith('https:') };
  await app.register(cookie, { secret: randomUUID(), parseOptions });
  await app.register(formbody);
  const show = (reply, main) => reply.type('text/html; charset=utf-8').send(layout(spaUrl, main));

  async function ordersOf(session) {
    const get = () =>
      fetch(`${apiUrl}/orders`, { headers: { authorization: `Bearer ${session.tokens.access_token}` } });
    let response = await get();
    if (response.status === 401) {
      session.tokens = await gatehouse.renew(session.tokens);
      response = await get();
    }
    if (!response.ok) throw new Error(`The API answered ${response.status}.`);
    return response.json();
  }

  app.get('/', async (request, reply) => {
    const session = sessions.get(request.cookies.portal);
    try {
      if (session) return show(reply, home(session.name, await ordersOf(session)));
    } catch (error) {
      // Only a refusal signs the user out: after a network error or a 503 the refresh token is still good.
      if (error.error !== 'invalid_grant') throw error;
      sessions.delete(request.cookies.portal);
    }
    return show(reply, signedOut());
  });

  app.get('/sign-in', async (request, reply) => {
    const { url, checks } = await gatehouse.startSignIn();
    // A cookie for each attempt, so that two tabs can sign in at once.
    reply.setCookie(`portal.${checks.expectedState}`, JSON.stringify(checks), { signed: true, maxAge: 3600 });
    return reply.redirect(url.href);
  });

  app.get('/callback', async (request, reply) => {
    const attempt = `portal.${request.query.state}`;
    const { valid, value } = request.unsignCookie(request.cookies[attempt] ?? '');
    if (!valid) return show(reply.code(400), problem('This sign-in has expired or was already used.'));
    reply.clearCookie(attempt);
    const id = randomUUID();
    sessions.set(id, await gatehouse.finishSignIn(new URL(request.url, appUrl), JSON.parse(value)));
    return reply.setCookie('portal', id).redirect('/');
  });

  app.post('/sign-out', (request, reply) => {
    const session = sessions.get(request.cookies.portal);
    if (!session) return reply.redirect('/', 303);
    sessions.delete(request.cookies.portal);
    return reply.clearCookie('portal').redirect(gatehouse.signOutUrl(session.tokens).href, 303);
  });

  app.post('/backchannel-logout', async (request, reply) => {
    const sid = await gatehouse.sidToEnd(request.body?.logout_token).catch(() => undefined);
    if (!sid) return reply.code(400).send({ error: 'invalid_request' });
    for (const [id, session] of sessions) {
      if (session.sid === sid && sessions.delete(id))
        console.log(`Portal: ${session.name} signed out elsewhere`);
    }
    return reply.header('cache-control', 'no-store').send();
  });

  app.get('/style.css', (request, reply) =>
    reply.type('text/css').send(readFileSync(new URL('../style.css', import.meta.url))),
  );
  app.setErrorHandler((error, request, reply) =>
    show(reply.code(error.statusCode ?? 502), problem(error.error_description ?? error.message)),
  );
  return app;
}
