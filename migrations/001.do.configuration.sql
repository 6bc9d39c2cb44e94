-- One row. Every change to resources or signing keys raises the revision first, which
-- serializes writers and lets instances notice a change with one cheap query.
create table configuration (
  singleton boolean primary key default true check (singleton),
  revision integer not null,
  -- Set while the database holds what `gatehouse dev` put there, which `serve` removes.
  has_dev_data boolean not null default false
);
insert into configuration (revision) values (0);

-- Clients, APIs, scopes, tenants, providers and the settings, each as its schema's document.
-- A deleted one stays as a row without a document, so that other instances learn of it.
create table resources (
  kind text not null,
  name text collate "C" not null,
  document jsonb,
  owner text not null check (owner in ('file', 'database', 'registration')),
  revision integer not null,
  updated_at timestamptz not null,
  primary key (kind, name)
);
create index resources_revision on resources (revision);
create index resources_deleted on resources (updated_at) where document is null;

-- Beside each self-registered client in resources.
create table registrations (
  client_id text collate "C" primary key,
  -- Of its registration access token. Null for a client that a metadata document describes.
  token_hash bytea,
  -- When it registered, or when its document was last read.
  updated_at timestamptz not null,
  -- When to look next whether anyone uses it.
  review_at timestamptz not null
);

-- Lets a restarting instance see that its config file has been superseded.
create table applied_files (
  fingerprint bytea primary key,
  position bigint generated always as identity,
  applied_at timestamptz not null
);

-- The random data key that seals secrets at rest, once for each master secret in use.
create table data_key_copies (
  id integer generated always as identity primary key,
  sealed text not null
);

create table signing_keys (
  kid text primary key,
  alg text not null,
  public_jwk jsonb not null,
  -- Erased when the key leaves the key set; the public half still verifies sign-out hints.
  sealed_private_jwk text,
  created_at timestamptz not null,
  signs_from timestamptz not null,
  -- The longest token lifetime that was configured while this key could sign, in seconds.
  longest_token_lifetime integer not null default 0,
  revoked_at timestamptz
);
