create table sessions (
  sid text collate "C" primary key,
  cookie_hash bytea not null unique,
  tenant text not null,
  sub text collate "C" not null references users on delete cascade,
  -- When and how the user signed in: authTime, amr, idp.
  authentication jsonb not null,
  -- The clients to tell at sign-out.
  participants jsonb not null default '[]',
  -- What the user chose in plugins' steps.
  choices jsonb not null default '{}',
  -- Sealed: what signing out at the outside provider needs.
  upstream text,
  persistent boolean not null,
  user_agent text,
  address text,
  created_at timestamptz not null,
  expires_at timestamptz not null
);
create index sessions_user on sessions (sub);
create index sessions_expiry on sessions (expires_at);

create table impersonations (
  id uuid primary key,
  tenant text not null,
  sid text collate "C" not null,
  client_id text not null,
  actor text collate "C" not null,
  target text collate "C" not null,
  expires_at timestamptz not null,
  unique (sid, client_id)
);

-- All that came of one authorization.
create table grants (
  id uuid primary key,
  tenant text not null,
  -- Whether it was issued by {issuer}/t/{tenant} and not by the main issuer.
  tenant_issuer boolean not null,
  client_id text not null,
  sub text collate "C" not null references users on delete cascade,
  sid text collate "C",
  scopes text[] not null,
  -- The authentication, and what else its tokens need: see GrantDetails.
  details jsonb not null,
  code_hash bytea,
  -- 0 while the code is unspent; then the generation of the current refresh token.
  generation integer not null,
  created_at timestamptz not null,
  last_used_at timestamptz not null,
  -- A fixed end that no token of the grant outlives.
  ends_at timestamptz,
  revoked_at timestamptz,
  revoked_reason text,
  -- When nothing of it can be valid any more, and the row may go.
  expires_at timestamptz not null
) with (fillfactor = 85);
create unique index grants_code on grants (code_hash) where code_hash is not null;
create index grants_user on grants (sub);
-- A client that registered itself can delete itself, so that must not read whole tables.
create index grants_client on grants (client_id);
create index grants_session on grants (sid) where sid is not null;
create index grants_expiry on grants (expires_at);

-- A token was replaced at the moment when the next generation was created.
create table refresh_tokens (
  hash bytea primary key,
  grant_id uuid not null references grants on delete cascade,
  generation integer not null,
  created_at timestamptz not null,
  unique (grant_id, generation)
);

create table reference_tokens (
  hash bytea primary key,
  -- Null for a token without a user.
  grant_id uuid references grants on delete cascade,
  claims jsonb not null,
  expires_at timestamptz not null
);
create index reference_tokens_grant on reference_tokens (grant_id) where grant_id is not null;
create index reference_tokens_client on reference_tokens ((claims ->> 'client_id'));
create index reference_tokens_expiry on reference_tokens (expires_at);

-- A device waits here for its user's answer. An approval creates a grant with the same code_hash.
create table device_requests (
  code_hash bytea primary key,
  user_code_hash text not null unique,
  -- What was asked: see DeviceRequest.
  request jsonb not null,
  -- The sign-in flow that answered, and whether it denied.
  answered_by text,
  denied boolean not null default false,
  poll_interval integer not null,
  polled_at timestamptz,
  expires_at timestamptz not null
);
create index device_requests_expiry on device_requests (expires_at);

-- Things that work once: finished sign-in flows, assertion and proof ids, revoked JWTs.
create table spent_values (
  hash bytea primary key,
  expires_at timestamptz not null
);
create index spent_values_expiry on spent_values (expires_at);

-- Short-lived, single-use handles with a payload: pushed requests, sign-in codes, mailed links.
create table tickets (
  hash bytea primary key,
  kind text not null,
  sub text collate "C" references users on delete cascade,
  payload jsonb not null,
  expires_at timestamptz not null
);
create index tickets_user on tickets (sub) where sub is not null;
create index tickets_expiry on tickets (expires_at);
