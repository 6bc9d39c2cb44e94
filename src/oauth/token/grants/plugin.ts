import { toSeconds } from '../../../db/clock.js';
import { refuse } from '../../../plugins/causes.js';
import { toPluginUser } from '../../../plugins/hooks.js';
import type { Plugin, PluginGrant, PluginUser } from '../../../plugins/plugin.js';
import type { Services } from '../../../services.js';
import { LOCAL_IDP } from '../../../sessions/session.js';
import { findByUsername, findUser } from '../../../users/store.js';
import type { User } from '../../../users/user.js';
import type { GrantType } from '../grant.js';

const MOST_PARAMETER_LENGTH = 32_768;

export function pluginGrant(
  { db, clock, hooks }: Pick<Services, 'db' | 'clock' | 'hooks'>,
  plugin: Plugin,
  grant: PluginGrant,
): GrantType {
  return {
    type: grant.type,
    parameters: grant.parameters,
    scopes: 'all',
    async authorize({ client, realm: { tenant }, params }) {
      const inTenant = (user: User | undefined): PluginUser | undefined =>
        user?.tenant === tenant ? toPluginUser(user) : undefined;
      const answer = await hooks.grant(plugin, grant, {
        tenant,
        clientId: client.client_id,
        params: Object.fromEntries(
          grant.parameters.map((name) => [name, params.required(name, MOST_PARAMETER_LENGTH)]),
        ),
        users: {
          bySub: async (sub) => inTenant(await findUser(db, sub)),
          byUsername: async (username) => inTenant(await findByUsername(db, tenant, username)),
        },
      });
      const user = await findUser(db, answer.sub);
      if (!user)
        throw refuse.plugin_refused(
          `the plugin "${plugin.name}" named the user ${answer.sub}, who does not exist`,
        );
      // Only this server's own second factors may say mfa.
      const amr = (answer.amr ?? [grant.type]).filter((method) => method !== 'mfa');
      const authentication = { authTime: toSeconds(clock.now()), amr, idp: LOCAL_IDP };
      return { kind: 'user', user, authentication, claims: answer.claims };
    },
  };
}
