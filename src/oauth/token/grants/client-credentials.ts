// RFC 6749 §4.4
import { refuse } from '../../client-auth/causes.js';
import type { GrantType } from '../grant.js';

export const clientCredentialsGrant: GrantType = {
  type: 'client_credentials',
  parameters: [],
  scopes: 'apis',
  authorize({ client }) {
    if (client.isPublic)
      return Promise.reject(refuse.client_secret_missing('a public client has no credentials'));
    return Promise.resolve({ kind: 'client' });
  },
};
