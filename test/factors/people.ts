import { summarizeFactors } from '../../src/factors/store.js';
import { findUser } from '../../src/users/store.js';
import { formOn } from '../support/agent.js';
import { user } from '../support/config.js';
import { softKey, totp } from './devices.js';

export const seedOn = (page) => /secret=([A-Z2-7]+)/.exec(page.text)?.[1];
export const recoveryCodesOn = (page) =>
  [...page.text.matchAll(/<code>(\w{5}-\w{5})</g)].map(([, code]) => code);
export const passkeyOptionsOn = (page) =>
  JSON.parse(/data-passkey="([^"]*)"/.exec(page.text)[1].replaceAll('&quot;', '"'));

let made = 0;

/** A new user, and what they do at the server's pages. */
export async function newPerson(server, overrides = {}) {
  const name = `person${(made += 1)}`;
  const { tenant } = await server.services.users.create(user(name, overrides), {});
  const at = tenant === 'default' ? server : server.atTenant(tenant);
  const base = tenant === 'default' ? server.url : `${server.url}/t/${tenant}`;

  const person = {
    name,
    seed: undefined,
    recoveryCodes: [],
    /** The browser in which they manage their factors. */
    agent: server.agent(),
    stored: () => findUser(server.db, name),
    summary: () => summarizeFactors(server.db, name),
    code: (seconds = 0) => totp(person.seed, server.clock.now() + seconds * 1000),
    /** A code that is not accepted at this time. */
    wrongCode: () =>
      ['000000', '111111', '222222', '333333', '444444'].find(
        (code) => ![-30, 0, 30, 60].map(person.code).includes(code),
      ),

    /** Gives the password, in a new browser unless one is named. */
    async begin(fields = {}, agent = server.agent()) {
      const page = await at.authorize(fields, { agent, username: name });
      return { agent, page, answer: (answer) => agent.submit(page, answer) };
    },
    async open(path = '') {
      const page = await person.agent.open(`${base}/account/factors${path}`);
      return page.path.endsWith('/signin') ? person.agent.signIn(page, name) : page;
    },
    async submit(path, fields = {}) {
      const page = await person.open(path);
      const landing = await person.agent.submit(page, typeof fields === 'function' ? fields(page) : fields);
      if (recoveryCodesOn(landing).length > 0) person.recoveryCodes = recoveryCodesOn(landing);
      return landing;
    },
    /** Afterwards the clock is at the start of a later step, so the test has a fresh code and time to use it. */
    async addApp() {
      const landing = await person.submit('/app', (page) => {
        person.seed = seedOn(page);
        return { code: person.code() };
      });
      server.clock.advance(30.001 - (server.clock.now() % 30_000) / 1000);
      return landing;
    },
    async addPasskey(usual = {}, name = undefined) {
      const key = softKey(server.issuer, usual);
      await person.submit('/passkey', (page) => ({ name, credential: key.create(passkeyOptionsOn(page)) }));
      return key;
    },
    async audited() {
      const rows = await server.db.query(
        `select type from audit where sub = $1 and type like 'factor.%' order by id`,
        [name],
      );
      return rows.map(({ type }) => type);
    },
    /** The subjects of their mails, in the order of the alphabet. */
    async notices() {
      const { outbox, mail } = server.services;
      while ((await server.db.query('select 1 from outbox limit 1')).length > 0) {
        await outbox.dispatch();
        await outbox.settle();
      }
      return mail.shown
        .filter(({ to }) => to === `${name}@example.com`)
        .map(({ subject }) => subject)
        .sort();
    },
  };
  return person;
}

/** Presses the sign-in page's passkey button. `answer` makes the credential from the page's options. */
export async function signInWithPasskey(server, answer, fields = {}, at = server) {
  const agent = server.agent();
  const page = await agent.open(at.authorizeUrl(fields));
  const credential = await answer(page.text.includes('data-passkey="') ? passkeyOptionsOn(page) : undefined);
  const post = () => agent.post(`${server.url}/passkey-sign-in`, { ...formOn(page).fields, credential });
  return { ...(await post()), agent, again: post };
}

export async function idTokenOf(server, landing, client_id = 'app') {
  return server.claims((await server.redeem(landing.params.code, { client_id })).body.id_token);
}
