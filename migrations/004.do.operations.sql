create table audit (
  id bigint generated always as identity primary key,
  at timestamptz not null,
  type text collate "C" not null,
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
-- The audit trail is searched by each of these, newest first, and counted by type for the console's chart.
create index audit_type on audit (type, at);
create index audit_client on audit (client_id, at) where client_id is not null;
create index audit_actor on audit (actor, at) where actor is not null;
create index audit_request on audit (request_id) where request_id is not null;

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

-- Why recent requests were refused. A sample: see src/refusals/limits.ts.
create table refusals (
  id bigint generated always as identity primary key,
  at timestamptz not null,
  request_id text not null,
  method text not null,
  path text not null,
  tenant text,
  client_id text,
  asked jsonb not null,
  status integer not null,
  error text not null,
  description text not null,
  cause text not null,
  detail text not null,
  fix text not null,
  -- A batch whose acknowledgement was lost is written again.
  unique (request_id, cause)
);
create index refusals_time on refusals (at, id);

-- Every refusal is counted. Each process writes its own running totals, so a repeated write adds nothing.
create table refusal_counts (
  hour timestamptz not null,
  cause text not null,
  recorder uuid not null,
  count integer not null,
  -- Of these, how many have no row in refusals because of a cap.
  dropped integer not null,
  primary key (hour, cause, recorder)
);
