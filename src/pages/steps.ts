// The steps that are one question each.
import type { FastifyInstance } from 'fastify';
import { isDocumentUrl, type Client } from '../clients/client.js';
import { acceptNotice } from '../consents/store.js';
import { originOf } from '../http/request.js';
import { refuse } from '../oauth/flow/causes.js';
import { progressOf, withProgress, type Flow } from '../oauth/flow/flow.js';
import type { Services } from '../services.js';
import { rememberChoice } from '../sessions/store.js';
import { consentPage } from '../ui/views/consent.js';
import { impersonationPage } from '../ui/views/impersonation.js';
import { choicePage, noticePage } from '../ui/views/plugin-step.js';
import { selectAccountPage } from '../ui/views/select-account.js';
import { nameOf } from '../users/user.js';
import { requireAllowed, stepRoute } from './step-route.js';

const MOST_SCOPES = 500;

export function registerSteps(app: FastifyInstance, services: Services): void {
  const { db, clock, registry, consents, audit } = services;

  stepRoute(app, services, 'consent', {
    view: (context, form, { signedIn, client }, { flow }) =>
      consentPage(context, {
        form,
        userName: nameOf(signedIn.user),
        scopes: flow.scopes.flatMap((name) => registry.current.scopes.get(name) ?? []),
        host: unvettedHost(client, flow),
        userCode: flow.destination.kind === 'device' ? flow.destination.userCode : undefined,
      }),
    async submit(visit, { signedIn, client }, params) {
      requireAllowed(params, 'consent');
      const ticked = params.all('scope', MOST_SCOPES);
      const asked = visit.flow.scopes;
      const allowed = asked.filter(
        (name) => ticked.includes(name) || registry.current.scopes.get(name)?.required,
      );
      if (asked.length > 0 && allowed.every((name) => name === 'offline_access'))
        throw refuse.user_declined('the user unticked every scope');
      const { user } = signedIn;
      await consents.give(
        user,
        client.client_id,
        { asked, allowed },
        originOf(visit.request, `user:${user.sub}`),
      );
      return withProgress(visit, signedIn, { consented: allowed });
    },
  });

  stepRoute(app, services, 'select_account', {
    view: (context, form, { signedIn: { user } }) =>
      selectAccountPage(context, { form, userName: nameOf(user), email: user.email }),
    submit(visit, { signedIn }, params) {
      if (params.optional('account') === 'current')
        return withProgress(visit, signedIn, { accountChosen: true });
      return { ...visit, flow: { ...visit.flow, loginHint: undefined, maxAge: 0 } };
    },
  });

  stepRoute(app, services, 'impersonation', {
    view: (context, form, { signedIn, target }) =>
      impersonationPage(context, { form, actorName: nameOf(signedIn.user), targetName: nameOf(target) }),
    submit(visit, { signedIn }, params) {
      requireAllowed(params, 'the impersonation');
      return withProgress(visit, signedIn, { impersonationConfirmed: true });
    },
  });

  stepRoute(app, services, 'plugin', {
    view: (context, form, { step }) =>
      step.type === 'notice'
        ? noticePage(context, { ...step, form })
        : choicePage(context, { ...step, form }),
    async submit(visit, { signedIn, plugin, key, step }, params) {
      requireAllowed(params, `the step of the plugin "${plugin}"`);
      const { session, user } = signedIn;
      if (step.type === 'notice') {
        await db.transaction(async (tx) => {
          await acceptNotice(tx, user.sub, key, clock.now());
          const event = {
            type: 'notice.accepted',
            tenant: user.tenant,
            sub: user.sub,
            detail: { plugin, id: step.id },
          };
          await audit.record(tx, event, originOf(visit.request, `user:${user.sub}`));
        });
        return visit;
      }
      const option = step.options.find(({ value }) => value === params.optional('choice'));
      if (!option) return undefined;
      await rememberChoice(db, session.sid, key, option.value);
      const choices = { ...session.choices, [key]: option.value };
      const chosen = [...(progressOf(visit).chosen ?? []), plugin];
      return withProgress(visit, { user, session: { ...session, choices } }, { chosen });
    },
  });
}

/** A self-registered client can call itself anything, so the user is shown where the answer will really go. */
function unvettedHost(client: Client, { destination }: Flow): string | undefined {
  if (!client.selfRegistered) return undefined;
  const uris = [
    ...(isDocumentUrl(client.client_id) ? [client.client_id] : []),
    ...(destination.kind === 'app' ? [destination.redirectUri] : []),
  ];
  const hosts = uris.map((uri) => (/^https?:/i.test(uri) ? new URL(uri).host : new URL(uri).protocol));
  return [...new Set(hosts)].join(' → ') || client.client_id;
}
