create table audit (
  id bigint generated always as identity primary key,
  at timestamptz not null,
  type text not null,
  tenant text,
  sub text collate "C",
  client_id text,
  actor text,
  address text,
  request_id text,
  detail jsonb not null
);
create index audit_time on audit (at);
create index audit_user on audit (sub, id) where sub is not null;

-- Counts per account or address within a window: failed tries, mails sent.
create table counters (
  key text primary key,
  count integer not null,
  blocked boolean not null,
  expires_at timestamptz not null
);
create index counters_expiry on counters (expires_at);
create index counters_blocked on counters (key text_pattern_ops) where blocked;

create table outbox (
  id bigint generated always as identity primary key,
  kind text not null,
  -- Messages for one destination share a few delivery slots, so a dead one delays no other.
  destination text not null,
  sealed_payload text not null,
  attempts integer not null default 0,
  due_at timestamptz not null,
  expires_at timestamptz not null
);
create index outbox_due on outbox (due_at);

-- Lets one instance at a time run a background job, through any connection pooler.
create table leases (
  name text primary key,
  holder text not null,
  expires_at timestamptz not null
);
