-- What earlier imports brought. A repeated import compares with it, to follow the source
-- without undoing what was changed here. `run` names the last import that met the row.

create table imported_resources (
  kind text not null,
  name text collate "C" not null,
  document jsonb not null,
  primary key (kind, name)
);

create table imported_users (
  sub text collate "C" primary key references users on delete cascade,
  -- The kind of table, or the name of the list, that the user came from.
  source text not null,
  as_imported jsonb not null,
  run uuid not null
);

-- By a hash of sub. It outlives the user, so that a deleted one is not created again.
create table imported_subs (
  hash bytea primary key
);

-- Outlives the token, so that a spent or revoked one is not created again.
create table imported_tokens (
  hash bytea primary key,
  tenant text not null,
  grant_id uuid,
  -- As the grant was written; it has been used here if its own differs.
  last_used_at timestamptz,
  run uuid not null
);

create table imported_consents (
  sub text collate "C" not null references users on delete cascade,
  client_id text not null,
  scopes text[] not null,
  run uuid not null,
  primary key (sub, client_id)
);
