create table users (
  sub text collate "C" primary key,
  tenant text not null,
  username text not null,
  username_key text collate "C" not null,
  email text,
  email_key text collate "C",
  email_verified boolean not null default false,
  password_hash text,
  -- Not moved by a rehash, so an import can tell that the password was changed here.
  password_changed_at timestamptz,
  claims jsonb not null default '{}',
  admin boolean not null default false,
  enabled boolean not null default true,
  -- Set while the user has a second factor enrolled.
  second_factor_since timestamptz,
  revision integer not null default 1,
  created_at timestamptz not null,
  updated_at timestamptz not null
);
create unique index users_username on users (tenant, username_key);
create index users_email on users (tenant, email_key);
-- Only a verified address is exclusive, so an unverified one cannot block its real owner.
create unique index users_verified_email on users (tenant, email_key) where email_verified;
create index users_claims on users using gin (claims jsonb_path_ops);
create index users_phone_number on users (tenant, regexp_replace(claims ->> 'phone_number', '[^0-9]', '', 'g'))
  where claims ? 'phone_number';
-- Users are searched by the start of their full name, beside their user name and address.
create index users_full_name on users (tenant, (lower(claims ->> 'name') collate "C"));
create index users_admins on users (tenant, username_key) where admin;
create index users_disabled on users (tenant, username_key) where not enabled;

-- The config file's users that were created once, by a hash of tenant and folded name.
-- It outlives the user, so that a deleted one is not created again.
create table seeded_users (
  name_hash bytea primary key
);

create table outside_identities (
  tenant text not null,
  -- The provider's canonical issuer, or else its name.
  authority text not null,
  subject text not null,
  provider text not null,
  -- What the provider calls the person.
  label text,
  -- The roles and claims that came from the provider, which go when it drops them.
  supplied jsonb not null default '{}',
  sub text collate "C" not null references users on delete cascade,
  created_at timestamptz not null,
  primary key (tenant, authority, subject)
);
create index outside_identities_user on outside_identities (sub);

create table consents (
  tenant text not null,
  sub text collate "C" not null references users on delete cascade,
  client_id text not null,
  scopes text[] not null,
  -- Asked for and unticked: a silent renewal goes on without them.
  declined text[] not null default '{}',
  updated_at timestamptz not null,
  primary key (sub, client_id)
);
create index consents_client on consents (client_id);

-- The notices of plugins that a user has accepted.
create table accepted_notices (
  sub text collate "C" not null references users on delete cascade,
  notice text not null,
  accepted_at timestamptz not null,
  primary key (sub, notice)
);

create table authenticator_apps (
  sub text collate "C" primary key references users on delete cascade,
  sealed_seed text not null,
  -- The 30-second step of the last accepted code. Only a later step is accepted (RFC 6238 §5.2).
  last_step integer not null default 0,
  created_at timestamptz not null,
  last_used_at timestamptz
);

-- The unused ones: using a code deletes it.
create table recovery_codes (
  sub text collate "C" not null references users on delete cascade,
  hash text collate "C" not null,
  primary key (sub, hash)
);

create table passkeys (
  -- The credential id, in base64url.
  id text collate "C" primary key,
  sub text collate "C" not null references users on delete cascade,
  name text not null,
  public_key bytea not null,
  counter bigint not null,
  transports text[] not null,
  -- It is discoverable and verifies its user, so it needs no password beside it.
  standalone boolean not null,
  created_at timestamptz not null,
  last_used_at timestamptz
);
create index passkeys_user on passkeys (sub);
