import type { FastifyInstance, FastifyRequest } from 'fastify';
import { randomToken, sha256 } from '../../crypto/secrets.js';
import { TRY_CLIENT_ID } from '../../dev/demo.js';
import type { Services } from '../../services.js';
import { pageContext } from '../../ui/context.js';
import type { Page } from '../../ui/page.js';
import { sendPage } from '../../ui/send.js';
import { devHomePage, failurePage, tokensPage, type Tokens } from './views.js';

/** The home page of `dev`, and a small client that signs in against this server. */
export function registerDevPages(app: FastifyInstance, services: Services): void {
  const { issuer, registry, vault } = services;
  const client = { client_id: TRY_CLIENT_ID, redirect_uri: `${issuer}/dev/callback` };
  // The client starts no session of its own, so it needs to remember nothing.
  const verifierFor = (state: string): string => vault.hash('try a sign-in', state);
  const query = (parameters: Record<string, string>): string => new URLSearchParams(parameters).toString();

  async function redeem(request: FastifyRequest): Promise<Page> {
    const answer = new URL(request.url, issuer).searchParams;
    const code = answer.get('code');
    if (!code)
      return failurePage(issuer, answer.get('error') ?? 'no code', answer.get('error_description') ?? '');

    const response = await app.inject({
      method: 'POST',
      url: '/connect/token',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: query({
        ...client,
        grant_type: 'authorization_code',
        code,
        code_verifier: verifierFor(answer.get('state') ?? ''),
      }),
    });
    if (response.statusCode !== 200) {
      const refusal = response.json<{ error: string; error_description: string }>();
      return failurePage(issuer, refusal.error, refusal.error_description);
    }
    const tokens = response.json<Tokens>();
    const userinfo = await app.inject({
      url: '/connect/userinfo',
      headers: { authorization: `Bearer ${tokens.access_token}` },
    });
    const signOut = query({ id_token_hint: tokens.id_token, post_logout_redirect_uri: `${issuer}/` });
    return tokensPage(issuer, tokens, userinfo.json(), `${issuer}/connect/endsession?${signOut}`);
  }

  app.get('/', (request, reply) =>
    sendPage(reply, pageContext(services, request), devHomePage(issuer, registry.current)),
  );

  app.get('/dev/try', (_request, reply) => {
    const state = randomToken();
    const request = query({
      ...client,
      response_type: 'code',
      scope: registry.current.client(TRY_CLIENT_ID)?.scopes.join(' ') ?? 'openid',
      state,
      code_challenge: sha256(verifierFor(state)).toString('base64url'),
      code_challenge_method: 'S256',
    });
    return reply.redirect(`${issuer}/connect/authorize?${request}`, 303);
  });

  app.get('/dev/callback', async (request, reply) =>
    sendPage(reply, pageContext(services, request), await redeem(request)),
  );
}
