/* global oidc */
import settings from '/settings.js';

// With a bundler: import { UserManager, WebStorageStateStore } from 'oidc-client-ts';
const { UserManager, WebStorageStateStore } = oidc;

export const users = new UserManager({
  authority: settings.issuer,
  client_id: 'shop',
  redirect_uri: `${location.origin}/callback`,
  post_logout_redirect_uri: `${location.origin}/`,
  scope: 'openid profile roles offline_access orders.read orders.write',
  loadUserInfo: true,
  monitorSession: true,
  // All tabs share the newest refresh token.
  userStore: new WebStorageStateStore({ store: localStorage }),
});
users.events.addUserSignedOut(() => users.removeUser());

export const actAs = (sub) => users.signinRedirect({ acr_values: `Impersonate:${sub}` });
export const stopActing = () => users.signinRedirect({ acr_values: 'RevertImpersonate:true' });

/** Only a refusal signs the user out: after a network error or a 503 the refresh token is still good. */
export async function renew() {
  try {
    return await users.signinSilent();
  } catch (error) {
    if (error.error !== 'invalid_grant') throw error;
    await users.removeUser();
    return null;
  }
}

export async function currentUser() {
  const user = await users.getUser();
  return user?.expired ? renew() : user;
}

/** Posts `body` if there is one. */
export async function callApi(user, path, body) {
  if (!user) throw new Error('You are signed out.');
  const response = await fetch(settings.apiUrl + path, {
    method: body ? 'POST' : 'GET',
    headers: { authorization: `Bearer ${user.access_token}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
  });
  if (response.ok) return response.json();
  throw new Error(`The API answered ${response.status} ${response.headers.get('www-authenticate') ?? ''}`);
}
