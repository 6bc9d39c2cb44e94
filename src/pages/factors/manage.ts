// The pages under /account where users add and remove their own factors.
import type { FastifyInstance, FastifyReply } from 'fastify';
import { enrolmentOccasion, type Enrolled, type Enroller } from '../../factors/enrolment.js';
import { AUTHENTICATOR_APP_ID } from '../../factors/factors.js';
import { summarizeFactors } from '../../factors/store.js';
import { redirect } from '../../http/redirect.js';
import { withQuery } from '../../http/request.js';
import type { Services } from '../../services.js';
import { passedSecondFactor } from '../../sessions/session.js';
import type { Page } from '../../ui/page.js';
import { sendPage } from '../../ui/send.js';
import { accountRoute, type AccountVisit } from '../account/visit.js';
import { credentialIn, stepUp } from './answers.js';
import { appSetUp } from './app-set-up.js';
import { addAppPage, addPasskeyPage, newCodesPage, removalPage, replaceCodesPage } from './manage-views.js';
import { factorsPage, OUTCOMES, type Outcome } from './overview.js';
import { FACTOR_PATHS } from './paths.js';
import { problemOf, type Problem } from './problems.js';

export function registerFactorManagement(app: FastifyInstance, services: Services): void {
  const { db, factors } = services;

  accountRoute(app, services, FACTOR_PATHS.overview, {
    recent: true,
    keeps: ['done'],
    async show(visit, params) {
      const done = OUTCOMES.find((each) => each === params.optional('done'));
      const summary = await summarizeFactors(db, visit.user.sub);
      return send(
        visit,
        factorsPage(visit, { summary, done, offersPasskeys: Boolean(factors.relyingParty) }),
      );
    },
  });

  accountRoute(app, services, FACTOR_PATHS.app, {
    recent: true,
    show: (visit) => showAddApp(visit),
    submit: (visit, params) =>
      factors.addAuthenticatorApp(enrollerOf(visit), params.optional('code') ?? '').then(
        (enrolled) => finishAdding(visit, enrolled, 'app_added'),
        (error: unknown) => showAddApp(visit, problemOf(visit, error)),
      ),
  });

  accountRoute(app, services, FACTOR_PATHS.passkey, {
    recent: true,
    show: (visit) => showAddPasskey(visit),
    submit: (visit, params) =>
      factors.addPasskey(enrollerOf(visit), credentialIn(params) ?? '', params.optional('name') ?? '').then(
        (enrolled) => finishAdding(visit, enrolled, 'passkey_added'),
        (error: unknown) => showAddPasskey(visit, problemOf(visit, error)),
      ),
  });

  accountRoute(app, services, FACTOR_PATHS.recoveryCodes, {
    recent: true,
    show: (visit) =>
      visit.user.secondFactorSince === undefined ? back(visit) : send(visit, replaceCodesPage(visit)),
    async submit(visit, params) {
      // A reload of the page with the new codes must not void those that were just written down.
      const codes = await factors.replaceRecoveryCodes(
        enrollerOf(visit),
        Number(params.optional('revision')),
      );
      return codes ? send(visit, newCodesPage(visit, codes)) : back(visit);
    },
  });

  accountRoute(app, services, FACTOR_PATHS.remove, {
    recent: true,
    keeps: ['id'],
    show: (visit, params) => showRemoval(visit, params.required('id')),
    submit(visit, params) {
      const id = params.required('id');
      return factors.remove(visit.user.sub, id, visit.origin, [visit.context.language]).then(
        (removed) => back(visit, removed ? 'removed' : undefined),
        (error: unknown) => showRemoval(visit, id, problemOf(visit, error)),
      );
    },
  });
}

const send = ({ reply, context }: AccountVisit, page: Page): FastifyReply => sendPage(reply, context, page);

function back(visit: AccountVisit, done?: Outcome): FastifyReply {
  return redirect(visit.reply, withQuery(visit.url(FACTOR_PATHS.overview), { done }));
}

function enrollerOf({ session, user, origin, context }: AccountVisit): Enroller {
  return { session, user, origin, languages: [context.language] };
}

async function finishAdding(
  visit: AccountVisit,
  { method, recoveryCodes }: Enrolled,
  done: Outcome,
): Promise<FastifyReply> {
  if (!passedSecondFactor(visit.session.authentication)) await stepUp(visit, visit, method);
  return recoveryCodes ? send(visit, newCodesPage(visit, recoveryCodes, done)) : back(visit, done);
}

async function showAddApp(visit: AccountVisit, problem?: Problem): Promise<FastifyReply> {
  const { db, vault } = visit.services;
  const { authenticatorApp } = await summarizeFactors(db, visit.user.sub);
  const setUp = await appSetUp(vault, visit, visit.context.brand.name);
  return send(visit, addAppPage(visit, { setUp, replaces: authenticatorApp !== undefined, problem }));
}

async function showAddPasskey(visit: AccountVisit, problem?: Problem): Promise<FastifyReply> {
  const { services, user, context } = visit;
  const { relyingParty } = services.factors;
  if (!relyingParty) return back(visit);
  const { passkeys } = await summarizeFactors(services.db, user.sub);
  const options = relyingParty.creationOptions(enrolmentOccasion(visit), user, passkeys, context.brand.name);
  return send(visit, addPasskeyPage(visit, { options, problem }));
}

async function showRemoval(visit: AccountVisit, id: string, problem?: Problem): Promise<FastifyReply> {
  const { authenticatorApp, passkeys } = await summarizeFactors(visit.services.db, visit.user.sub);
  const passkey = passkeys.find((each) => each.id === id);
  if (!(id === AUTHENTICATOR_APP_ID ? authenticatorApp : passkey)) return back(visit);
  const isLast = passkeys.length + (authenticatorApp ? 1 : 0) === 1;
  return send(visit, removalPage(visit, { id, passkey, isLast, problem }));
}
