# yaml-language-server: $schema=../gatehouse.schema.json
# The config file of docker-compose.yml. For a token:
#   curl -u demo-service:demo-secret -d grant_type=client_credentials http://localhost:5080/connect/token

apis:
  - name: demo-api
    scopes: [demo.read]
    user_claims: [role]

clients:
  - client_id: demo-service
    secrets: ['${DEMO_SECRET}']
    grant_types: [client_credentials]
    scopes: [demo.read]

  - client_id: demo-spa
    client_name: Demo app
    grant_types: [authorization_code, refresh_token]
    redirect_uris: [http://localhost:3000/callback]
    post_logout_redirect_uris: [http://localhost:3000/]
    allowed_cors_origins: [http://localhost:3000]
    scopes: [openid, profile, email, offline_access, demo.read]

users:
  - username: demo
    password: ${DEMO_PASSWORD}
    email: demo@example.com
    email_verified: true
    claims: { name: Demo User, role: [User] }
