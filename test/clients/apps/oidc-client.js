/* global Oidc, issuer */
window.users = new Oidc.UserManager({
  authority: issuer,
  client_id: 'legacy-spa',
  response_type: 'id_token token',
  scope: 'openid profile orders.read',
  redirect_uri: `${location.origin}/callback`,
  silent_redirect_uri: `${location.origin}/silent`,
  post_logout_redirect_uri: `${location.origin}/`,
  automaticSilentRenew: true,
});
