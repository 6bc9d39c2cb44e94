// The users whom an earlier import brought, and this one did not meet.
import type { Run } from '../context.js';
import { reportVanished } from '../merge.js';
import { quote } from '../report.js';
import { labelOfUser } from './record.js';
import { findOtherSources, findVanishedUsers, rememberUsers, type VanishedUser } from './store.js';

/** These are remembered by their kind. A list or a settings file is remembered by its name. */
export const USER_TABLES = ['AspNetUsers', 'aspnet_Membership'];

async function* vanishedFrom(sources: string[], { tx, id, tenant }: Run): AsyncGenerator<VanishedUser> {
  for (let after = '', page; (page = await findVanishedUsers(tx, id, tenant, sources, after)).length > 0;) {
    yield* page;
    after = page.at(-1)?.sub ?? '';
  }
}

export async function handleVanished(sources: string[], run: Run): Promise<void> {
  const { tx, id, services } = run;
  for await (const user of vanishedFrom(sources, run)) {
    reportVanished(labelOfUser(user), run);
    if (!run.options.prune) continue;
    await services.users.update(user.sub, { enabled: false }, run.origin, { tx });
    user.asImported.values.enabled = false;
    await rememberUsers(tx, id, user.source, [user]);
  }
}

/** Nothing tells a renamed list from another that shares some of its users, so none of these is pruned. */
export async function reportOtherLists(sources: string[], run: Run): Promise<void> {
  const others = await findOtherSources(run.tx, [...sources, ...USER_TABLES]);
  if (others.length === 0) return;
  for await (const user of vanishedFrom(others, run)) {
    const name = quote(user.source);
    run.report.lessStrict(
      labelOfUser(user),
      `An earlier import brought the user from ${name}, which is not among the sources, so they still work here, even with --prune. If a file of this import replaces that one, name it ${name} and import again with --prune.`,
    );
  }
}
