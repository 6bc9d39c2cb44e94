import type { FastifyInstance } from 'fastify';
import { ACCOUNT_PATH } from '../../accounts/links.js';
import type { Services } from '../../services.js';
import { registerAccess } from './access.js';
import { registerCredentials } from './credentials.js';
import { registerDownload } from './data.js';
import { showOverview } from './overview.js';
import { PROFILE_PATH, readProfile } from './profile.js';
import { registerProviders } from './providers.js';
import { accountRoute, backToAccount } from './visit.js';

export function registerAccount(app: FastifyInstance, services: Services): void {
  accountRoute(app, services, ACCOUNT_PATH, {
    show: (visit, params) => showOverview(visit, { done: params.optional('done') }),
  });

  accountRoute(app, services, PROFILE_PATH, {
    async submit(visit, params) {
      const { sub } = visit.user;
      const profile = readProfile(visit, params, await services.federation.identities.list(sub));
      if (profile.invalid.length > 0) return showOverview(visit, { refused: profile });
      await services.accounts.updateProfile(sub, profile.change, visit.origin);
      return backToAccount(visit, 'profile_saved');
    },
  });

  for (const register of [registerCredentials, registerProviders, registerAccess, registerDownload])
    register(app, services);
}
