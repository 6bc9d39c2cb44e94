# For gatehouse dev only: the password below is public.
apis:
  - { name: notes, scopes: [notes.read], resource: 'http://localhost:5090/mcp' }
api_scopes:
  - { name: notes.read, display_name: Read your notes }
client_registration: { dynamic: true, metadata_documents: true, scopes: [notes.read] }
users:
  - { username: alice, sub: alice, password: correct horse battery staple }
