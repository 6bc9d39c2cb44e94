-- The audit trail is searched by each of these, newest first, and counted by type for the console's chart.
create index audit_type on audit (type, at);
create index audit_client on audit (client_id, at) where client_id is not null;
create index audit_actor on audit (actor, at) where actor is not null;
create index audit_request on audit (request_id) where request_id is not null;

-- Users are searched by the start of their full name, beside their user name and address.
create index users_full_name on users (tenant, (lower(claims ->> 'name') collate "C"));
create index users_admins on users (tenant, username_key) where admin;
create index users_disabled on users (tenant, username_key) where not enabled;
