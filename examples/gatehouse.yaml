# yaml-language-server: $schema=../gatehouse.schema.json
# The config file of `npm run examples`, which sets the variables.

identity_scopes:
  - { name: roles, display_name: Your roles, user_claims: [role] }

apis:
  - name: orders
    scopes: [orders.read, orders.write]
    user_claims: [role]
    secrets: ['${API_SECRET}']

clients:
  - client_id: shop
    client_name: Shop
    client_uri: ${SPA_URL}/
    grant_types: [authorization_code, refresh_token]
    redirect_uris: ['${SPA_URL}/callback']
    post_logout_redirect_uris: ['${SPA_URL}/']
    allowed_cors_origins: ['${SPA_URL}']
    scopes: [openid, profile, roles, offline_access, orders.read, orders.write]
    access_token_lifetime: 5m
    refresh_token_ends_with_session: true
    allow_impersonation: true

  - client_id: portal
    client_name: Portal
    client_uri: ${WEB_URL}/
    secrets: ['${WEB_SECRET}']
    grant_types: [authorization_code, refresh_token]
    redirect_uris: ['${WEB_URL}/callback']
    post_logout_redirect_uris: ['${WEB_URL}/']
    backchannel_logout_uri: ${WEB_URL}/backchannel-logout
    scopes: [openid, profile, offline_access, orders.read]
    access_token_format: reference
    refresh_token_ends_with_session: true

impersonation:
  actor_roles: [Manager]
  target_roles: [User]

users:
  - {
      username: alice,
      sub: '1001',
      password: demo-password,
      claims: { name: Alice Example, role: [Manager] },
    }
  - { username: bob, sub: '1002', password: demo-password, claims: { name: Bob Example, role: [User] } }
