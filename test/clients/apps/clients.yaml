# The entries for the apps in this folder. examples/gatehouse.yaml has the APIs and the other clients.
- client_id: legacy-spa
  grant_types: [implicit]
  response_types: [id_token token, id_token] # the session monitor asks for id_token alone
  redirect_uris: ['${LEGACY_URL}/callback', '${LEGACY_URL}/silent']
  post_logout_redirect_uris: ['${LEGACY_URL}/']
  allowed_cors_origins: ['${LEGACY_URL}']
  scopes: [openid, profile, orders.read]

- client_id: msal-app
  secrets: ['${CLIENT_SECRET}']
  grant_types: [authorization_code, refresh_token, client_credentials]
  redirect_uris: ['${MSAL_URL}/callback']
  scopes: [openid, profile, offline_access, orders.read, orders.write]
  claims_in_id_token: true # MSAL never calls userinfo

- client_id: apache
  secrets: ['${CLIENT_SECRET}']
  grant_types: [authorization_code, implicit]
  response_types: [code id_token]
  redirect_uris: ['${APACHE_URL}/private/callback']
  post_logout_redirect_uris: ['${APACHE_URL}/']
  scopes: [openid, profile, roles]

- client_id: flask-app
  secrets: ['${CLIENT_SECRET}']
  grant_types: [authorization_code, refresh_token]
  redirect_uris: ['${FLASK_URL}/callback']
  scopes: [openid, profile, offline_access]
