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
