import { allowsProvider } from '../../clients/client.js';
import { isDirectory, providerForEmail, type Provider } from '../../federation/schema.js';
import { LOCAL_IDP } from '../../sessions/session.js';
import type { Visit } from './flow.js';

export interface WaysIn {
  /** This server's own passwords and passkeys. */
  local: boolean;
  /** Local passwords or a directory's. */
  passwordForm: boolean;
  /** Those that the browser is sent to. */
  providers: Provider[];
}

/** How the user may sign in to this flow. */
export function waysIn({ services, flow, client }: Visit): WaysIn {
  const wanted = (idp: string): boolean => (flow.idp ?? idp) === idp;
  const allowed = services.registry.current
    .providersOf(flow.tenant)
    .filter(({ name }) => wanted(name) && (!client || allowsProvider(client, name)));
  const local = (client?.local_login ?? true) && wanted(LOCAL_IDP);
  return {
    local,
    passwordForm: local || allowed.some(isDirectory),
    providers: allowed.filter((provider) => !isDirectory(provider)),
  };
}

/** The provider to go to without asking: the only way in, or the one for the domain of `login_hint`. */
export function obviousProvider(visit: Visit): Provider | undefined {
  const { passwordForm, providers } = waysIn(visit);
  if (!passwordForm && providers.length === 1) return providers[0];
  return providerForEmail(providers, visit.flow.loginHint ?? '');
}
