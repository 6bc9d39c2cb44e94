import { OperatorError } from '../../config/problems.js';
import type { Services } from '../../services.js';
import type { GrantType } from './grant.js';
import { authorizationCodeGrant } from './grants/authorization-code.js';
import { clientCredentialsGrant } from './grants/client-credentials.js';
import { deviceCodeGrant } from './grants/device-code.js';
import { passwordGrant } from './grants/password.js';
import { pluginGrant } from './grants/plugin.js';
import { providerTokenGrant } from './grants/provider-token.js';
import { refreshTokenGrant } from './grants/refresh-token.js';
import { tokenExchangeGrant } from './grants/token-exchange.js';

/** The one list that the token endpoint and discovery both read. */
export interface GrantTypes {
  find(type: string): GrantType | undefined;
  /** With `implicit`, which ends at authorize. */
  names(): string[];
}

export function createGrantTypes(services: Omit<Services, 'grantTypes'>): GrantTypes {
  const fixed = new Map<string, GrantType>();
  for (const grant of [
    authorizationCodeGrant(services),
    clientCredentialsGrant,
    passwordGrant(services),
    refreshTokenGrant(services),
    deviceCodeGrant(services),
    tokenExchangeGrant(services),
    ...services.hooks.plugins.flatMap((plugin) =>
      (plugin.grants ?? []).map((each) => pluginGrant(services, plugin, each)),
    ),
  ]) {
    if (fixed.has(grant.type) || grant.type === 'implicit') {
      throw new OperatorError(`a plugin adds the grant type "${grant.type}", which exists already`);
    }
    fixed.set(grant.type, grant);
  }

  return {
    find: (type) => fixed.get(type) ?? providerTokenGrant(services, type),
    names: () => [...new Set([...fixed.keys(), 'implicit', ...services.registry.current.providerGrantTypes])],
  };
}
