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
