import { afterAll, beforeAll, beforeEach, expect } from 'vitest';
import { settleFactors, writeAuthenticatorApp } from '../../src/factors/store.js';
import { sealSeed } from '../../src/factors/stored-forms.js';
import { saveIdentity } from '../../src/federation/store.js';
import { findUser } from '../../src/users/store.js';
import { Agent, type Answer } from '../support/agent.js';
import { user } from '../support/config.js';
import { startServer, type TestOptions } from '../support/server.js';
import { startMailbox } from './mailbox.js';

export const NEW_PASSWORD = 'seven quiet herons wading';
export const SEED = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';

export function hrefOn(page: Answer, containing: string) {
  const links = [...page.text.matchAll(/<a [^>]*href="([^"]*)"/g)].map(([, href]) =>
    href.replaceAll('&amp;', '&'),
  );
  return links.find((href) => href.includes(containing));
}

export const wordsOn = (page: Answer) =>
  page.text.replace(/<(style|script|head).*?<\/\1>|<[^>]*>/gs, ' ').replace(/\s+/g, ' ');

/** A server that sends its mail to a real SMTP server. */
export async function startWorld(options: TestOptions) {
  const mailbox = await startMailbox();
  const server = await startServer({ smtpUrl: mailbox.url, ...options });
  const { outbox, users } = server.services;
  let made = 0;

  /** The mails that have arrived since the last call, once all that is due has been delivered. */
  async function mails() {
    for (let round = 0; round < 2; round++) {
      await outbox.dispatch();
      await outbox.settle();
    }
    return mailbox.received.splice(0);
  }

  async function onlyMail() {
    const arrived = await mails();
    expect(arrived.map(({ subject }) => subject)).toHaveLength(1);
    return arrived[0];
  }

  async function ask(path: string, typed: object, agent: Agent, fields: object) {
    const signIn = await agent.open(server.authorizeUrl(fields));
    return agent.submit(await agent.open(hrefOn(signIn, path)), typed as Record<string, string>);
  }

  return {
    ...server,
    mailbox,
    mails,
    onlyMail,
    user: (sub: string) => findUser(server.db, sub),
    /** Its name is its `sub`, and its address is that name at example.com. */
    newUser: (overrides = {}) => users.create(user(`user${(made += 1)}`, overrides), {}),
    async enrolApp(sub: string) {
      const now = server.clock.now();
      await writeAuthenticatorApp(
        server.db,
        { sub, sealedSeed: sealSeed(server.services.vault, sub, SEED), step: 0 },
        now,
      );
      await settleFactors(server.db, sub, now);
    },
    linkIdentity: (sub: string, provider: string, supplied = {}) =>
      saveIdentity(server.db, {
        tenant: 'default',
        authority: provider,
        subject: sub,
        provider,
        sub,
        supplied,
        createdAt: Date.now(),
      }),
    askForReset: (username: string, agent = server.agent(), fields = {}) =>
      ask('/forgot-password', { username }, agent, fields),
    askToSignUp: (email: string, agent = server.agent(), fields = {}) =>
      ask('/signup', { email }, agent, fields),
    /** Opens a mailed link and fills in its form. */
    follow: async (link: string, fields: object = {}, agent = server.agent()) =>
      agent.submit(await agent.open(link), { password: NEW_PASSWORD, ...fields }),
    rowsIn: async (table: string) =>
      Number((await server.db.query(`select count(*) from ${table}`))[0].count),
    close: () => Promise.all([server.close(), mailbox.close()]),
  };
}

/** One for the file. Each test starts with an empty mailbox. */
export function useWorld(options: () => TestOptions | Promise<TestOptions>) {
  const world = {} as Awaited<ReturnType<typeof startWorld>>;
  beforeAll(async () => void Object.assign(world, await startWorld(await options())));
  beforeEach(async () => void (await world.mails()));
  afterAll(() => world.close?.());
  return world;
}
