// Settings that are allowed, since old apps need them, but that RFC 9700 advises against.
import type { Client } from '../../clients/client.js';
import { isLoopback } from '../../config/values.js';
import { span } from '../../http/refusal.js';
import { ADMIN_SCOPE, SIGN_IN_CODES_SCOPE } from '../../scopes/catalog.js';
import { mayRefresh } from '../../scopes/requests.js';
import { DAY_MS, warning, type Finding } from '../finding.js';

const MOST_GRACE_MS = 300_000;

export function* clientRisks(client: Client): Iterable<Finding> {
  if (client.response_types.some((type) => type.split(' ').includes('token'))) {
    yield warning(
      'gets access tokens in the URL, where history and scripts see them (RFC 9700 §2.1.2)',
      'Move the app to response_type=code with PKCE, and remove the response types with "token".',
    );
  }
  if (client.grant_types.includes('password')) {
    yield warning(
      "handles users' passwords, by the password grant (RFC 9700 §2.4)",
      'Move the app to authorization_code, and remove password from grant_types.',
    );
  }
  if (!client.require_pkce && !client.isPublic && client.grant_types.includes('authorization_code')) {
    yield warning(
      'may leave out PKCE, so a stolen code can be injected (RFC 9700 §2.1.1)',
      'Turn on PKCE in the app, and remove require_pkce: false.',
    );
  }
  if (client.access_token_format === 'jwt' && client.access_token_lifetime * 1000 > DAY_MS) {
    yield warning(
      `its JWTs live ${span(client.access_token_lifetime * 1000)}, and APIs accept them that long after a user is disabled`,
      'Shorten access_token_lifetime, or set access_token_format: reference.',
    );
  }
  const urls = client.allowed_cors_origins.filter((origin) => origin.startsWith('http:'));
  if (urls.some((origin) => !isLoopback(new URL(origin).hostname))) {
    yield warning(
      'allows a plain http origin, whose scripts anyone on the network can change',
      'Use https in allowed_cors_origins.',
    );
  }
  const power = client.scopes.find((scope) => scope === ADMIN_SCOPE || scope === SIGN_IN_CODES_SCOPE);
  if (power !== undefined && client.isPublic) {
    yield warning(
      `is public and may ask for ${power}, so such tokens end up in a browser or on a device`,
      'Give that scope to a confidential client of its own.',
    );
  }
  if (mayRefresh(client)) yield* refreshRisks(client);
}

function* refreshRisks(client: Client): Iterable<Finding> {
  if (client.refresh_token_rotation && client.refresh_token_grace === 0) {
    yield warning(
      'has no refresh_token_grace, so a second tab or a retry signs the user out',
      'Remove refresh_token_grace, which is then 30 seconds.',
    );
  }
  if (client.refresh_token_rotation && client.refresh_token_grace * 1000 > MOST_GRACE_MS) {
    yield warning(
      `a replaced refresh token works for ${span(client.refresh_token_grace * 1000)}, in which its theft goes unnoticed`,
      'Set refresh_token_grace to 5m or less.',
    );
  }
  if (client.refresh_token_lifetime === 'never' && client.refresh_token_idle_lifetime === 'never') {
    yield warning(
      'its refresh tokens never end, even unused',
      'Set refresh_token_idle_lifetime, such as 90d.',
    );
  }
}
