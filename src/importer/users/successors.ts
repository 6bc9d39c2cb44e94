// A user may have the name or address of one whom an earlier import brought under another sub. Whether that
// one has left the sources shows only once they have all been read, so the newcomer waits until then.
import { randomUUID } from 'node:crypto';
import { openStored } from '../../crypto/vault.js';
import type { Run } from '../context.js';
import { unlink } from './logins.js';
import { labelOfUser, type ValidUser } from './record.js';
import { rememberUsers } from './store.js';
import { addWaiting, createWaiting, findHolders, findWaiting, type Holder } from './successors-store.js';

export interface Successors {
  /** Returns those who need not wait. */
  holdBack(source: string, users: ValidUser[]): Promise<ValidUser[]>;
  /** Those who waited, by the batch. Under --prune, the holders who have left the sources have made way. */
  release(source: string): AsyncGenerator<ValidUser[]>;
}

/** They have their password and authenticator key with them. */
const SEALED_AS = 'waiting user';

/** The holder keeps their sub and all that belongs to it. */
async function makeWay(holder: Holder, run: Run): Promise<void> {
  const { sub, source, asImported } = holder;
  const { tx, id, origin, services } = run;
  const username = `${[...holder.username].slice(0, 100).join('')} (replaced ${randomUUID().slice(0, 8)})`;
  await services.users.update(sub, { username, email: null, enabled: false }, origin, { tx });
  for (const login of asImported.logins ?? []) await unlink({ sub, label: labelOfUser(holder) }, login, run);

  asImported.logins = [];
  asImported.values.username = username;
  delete asImported.values.email;
  if (holder.enabled) asImported.values.enabled = false;
  await rememberUsers(tx, id, source, [holder]);
}

export async function createSuccessors(sources: string[], run: Run): Promise<Successors> {
  const { tx, id, tenant, options, report } = run;
  const { vault } = run.services;
  await createWaiting(tx);

  async function settle(users: ValidUser[]): Promise<void> {
    const labels = new Map(users.map(({ sub, label }) => [sub, label]));
    const holders = await findHolders(tx, id, tenant, sources, users);
    for (const holder of new Map(holders.map((each) => [each.sub, each])).values()) {
      if (holder.isWaiting) continue;
      const item = `${labels.get(holder.wantedBy)}, in place of ${labelOfUser(holder)}`;
      if (options.prune) {
        await makeWay(holder, run);
        report.changed(
          item,
          'The sources no longer hold the user named second, whose name or address the first has. The second was disabled and renamed, and lost the address; nothing else passes to the first.',
        );
      } else {
        report.ask(
          item,
          'Was this user deleted and created anew? The sources no longer hold the user named second, who still has the name or address here. Pass --prune to disable that one and free both.',
        );
      }
    }
  }

  return {
    async holdBack(source, users) {
      const held = new Set(
        (await findHolders(tx, id, tenant, sources, users)).map(({ wantedBy }) => wantedBy),
      );
      if (held.size === 0) return users;
      const waiting = users
        .filter(({ sub }) => held.has(sub))
        .map((user) => ({ sub: user.sub, sealed: vault.seal(SEALED_AS, JSON.stringify(user)) }));
      await addWaiting(tx, source, waiting);
      return users.filter(({ sub }) => !held.has(sub));
    },
    async *release(source) {
      for (let after = 0, page; (page = await findWaiting(tx, source, after)).length > 0;) {
        after = page.at(-1)?.position ?? 0;
        const users = page.map(({ sealed }) => JSON.parse(openStored(vault, SEALED_AS, sealed)) as ValidUser);
        await settle(users);
        yield users;
      }
    },
  };
}
