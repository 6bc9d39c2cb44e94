-- A client that registered itself can delete itself, so that must not read whole tables.
create index grants_client on grants (client_id);
create index consents_client on consents (client_id);
create index reference_tokens_client on reference_tokens ((claims ->> 'client_id'));

-- For the sweep of deleted resources.
create index resources_deleted on resources (updated_at) where document is null;
