import { clientProblems } from '../clients/rules.js';
import { providerProblems } from '../federation/rules.js';
import { DEFAULT_TENANT } from '../tenants/schema.js';
import type { Kind } from './kinds.js';
import type { Problem } from './problems.js';
import type { Snapshot } from './snapshot.js';

type Rule = (name: string, configuration: Snapshot) => Iterable<Problem>;

const isIdentityScope = (name: string, configuration: Snapshot): boolean =>
  configuration.scopes.get(name)?.kind === 'identity';

const RULES: Record<Kind, Rule> = {
  client(name, configuration) {
    const client = configuration.client(name);
    return client ? clientProblems(client, configuration) : [];
  },
  *provider(name, configuration) {
    const provider = configuration.get('provider', name);
    if (!provider) return;
    yield* providerProblems(provider);
    if (!configuration.tenant(provider.tenant)) {
      yield { path: ['tenant'], message: `there is no tenant "${provider.tenant}"` };
    }
  },
  *api(name, configuration) {
    const api = configuration.get('api', name);
    for (const [index, scope] of api?.scopes.entries() ?? []) {
      if (isIdentityScope(scope, configuration)) {
        yield { path: ['scopes', index], message: `"${scope}" is an identity scope, which no API can own` };
      }
    }
    const first = api?.resource === undefined ? api : configuration.apiAt(api.resource);
    if (first !== api) yield { path: ['resource'], message: `is already the resource of "${first?.name}"` };
  },
  *api_scope(name, configuration) {
    if (configuration.get('api_scope', name) && isIdentityScope(name, configuration)) {
      yield { path: ['name'], message: `"${name}" is already an identity scope` };
    }
  },
  identity_scope: () => [],
  *tenant(name, configuration) {
    if (name === DEFAULT_TENANT && configuration.resource('tenant', name)?.document.enabled === false) {
      yield { path: ['enabled'], message: 'has no effect: the default tenant always exists', warning: true };
    }
  },
  *settings(_name, { settings, scopes }) {
    for (const [index, scope] of settings.client_registration.scopes.entries()) {
      if (scopes.has(scope)) continue;
      yield {
        path: ['client_registration', 'scopes', index],
        message: `nothing defines the scope "${scope}"`,
      };
    }
  },
};

/** What is wrong or risky in a resource, given the configuration that holds it. Paths start inside its document. */
export function resourceProblems(kind: Kind, name: string, configuration: Snapshot): Problem[] {
  return [...RULES[kind](name, configuration)];
}
