// RFC 6749 §4.3
import type { Services } from '../../../services.js';
import { MOST_PASSWORD_LENGTH } from '../../../users/schema.js';
import type { GrantType } from '../grant.js';

export function passwordGrant({ checkPassword }: Pick<Services, 'checkPassword'>): GrantType {
  return {
    type: 'password',
    parameters: ['username', 'password'],
    scopes: 'all',
    async authorize({ client, realm: { tenant }, params, origin }) {
      const username = params.required('username');
      const password = params.required('password', MOST_PASSWORD_LENGTH);
      const attempt = { tenant, client, username, password, origin, relayed: !client.isPublic };
      return { kind: 'user', ...(await checkPassword(attempt)) };
    },
  };
}
