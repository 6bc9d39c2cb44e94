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
