SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.accepted_notices (
    sub text NOT NULL COLLATE pg_catalog."C",
    notice text NOT NULL,
    accepted_at timestamp with time zone NOT NULL
);
CREATE TABLE public.applied_files (
    fingerprint bytea NOT NULL,
    "position" bigint NOT NULL,
    applied_at timestamp with time zone NOT NULL
);
ALTER TABLE public.applied_files ALTER COLUMN "position" ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.applied_files_position_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.audit (
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    type text NOT NULL COLLATE pg_catalog."C",
    tenant text,
    sub text COLLATE pg_catalog."C",
    client_id text,
    actor text,
    address text,
    request_id text,
    detail jsonb NOT NULL
);
ALTER TABLE public.audit ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.audit_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.authenticator_apps (
    sub text NOT NULL COLLATE pg_catalog."C",
    sealed_seed text NOT NULL,
    last_step integer DEFAULT 0 NOT NULL,
    created_at timestamp with time zone NOT NULL,
    last_used_at timestamp with time zone
);
CREATE TABLE public.configuration (
    singleton boolean DEFAULT true NOT NULL,
    revision integer NOT NULL,
    has_dev_data boolean DEFAULT false NOT NULL,
    CONSTRAINT configuration_singleton_check CHECK (singleton)
);
CREATE TABLE public.consents (
    tenant text NOT NULL,
    sub text NOT NULL COLLATE pg_catalog."C",
    client_id text NOT NULL,
    scopes text[] NOT NULL,
    declined text[] DEFAULT '{}'::text[] NOT NULL,
    updated_at timestamp with time zone NOT NULL
);
CREATE TABLE public.counters (
    key text NOT NULL,
    count integer NOT NULL,
    blocked boolean NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.data_key_copies (
    id integer NOT NULL,
    sealed text NOT NULL
);
ALTER TABLE public.data_key_copies ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.data_key_copies_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.device_requests (
    code_hash bytea NOT NULL,
    user_code_hash text NOT NULL,
    request jsonb NOT NULL,
    answered_by text,
    denied boolean DEFAULT false NOT NULL,
    poll_interval integer NOT NULL,
    polled_at timestamp with time zone,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.gatehouse_migrations (
    version bigint NOT NULL,
    name text,
    md5 text,
    run_at timestamp with time zone
);
CREATE TABLE public.grants (
    id uuid NOT NULL,
    tenant text NOT NULL,
    tenant_issuer boolean NOT NULL,
    client_id text NOT NULL,
    sub text NOT NULL COLLATE pg_catalog."C",
    sid text COLLATE pg_catalog."C",
    scopes text[] NOT NULL,
    details jsonb NOT NULL,
    code_hash bytea,
    generation integer NOT NULL,
    created_at timestamp with time zone NOT NULL,
    last_used_at timestamp with time zone NOT NULL,
    ends_at timestamp with time zone,
    revoked_at timestamp with time zone,
    revoked_reason text,
    expires_at timestamp with time zone NOT NULL
)
WITH (fillfactor='85');
CREATE TABLE public.impersonations (
    id uuid NOT NULL,
    tenant text NOT NULL,
    sid text NOT NULL COLLATE pg_catalog."C",
    client_id text NOT NULL,
    actor text NOT NULL COLLATE pg_catalog."C",
    target text NOT NULL COLLATE pg_catalog."C",
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.imported_consents (
    sub text NOT NULL COLLATE pg_catalog."C",
    client_id text NOT NULL,
    scopes text[] NOT NULL,
    run uuid NOT NULL
);
CREATE TABLE public.imported_resources (
    kind text NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    document jsonb NOT NULL
);
CREATE TABLE public.imported_subs (
    hash bytea NOT NULL
);
CREATE TABLE public.imported_tokens (
    hash bytea NOT NULL,
    tenant text NOT NULL,
    grant_id uuid,
    last_used_at timestamp with time zone,
    run uuid NOT NULL
);
CREATE TABLE public.imported_users (
    sub text NOT NULL COLLATE pg_catalog."C",
    source text NOT NULL,
    as_imported jsonb NOT NULL,
    run uuid NOT NULL
);
CREATE TABLE public.leases (
    name text NOT NULL,
    holder text NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.outbox (
    id bigint NOT NULL,
    kind text NOT NULL,
    destination text NOT NULL,
    sealed_payload text NOT NULL,
    attempts integer DEFAULT 0 NOT NULL,
    due_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
ALTER TABLE public.outbox ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.outbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.outside_identities (
    tenant text NOT NULL,
    authority text NOT NULL,
    subject text NOT NULL,
    provider text NOT NULL,
    label text,
    supplied jsonb DEFAULT '{}'::jsonb NOT NULL,
    sub text NOT NULL COLLATE pg_catalog."C",
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.passkeys (
    id text NOT NULL COLLATE pg_catalog."C",
    sub text NOT NULL COLLATE pg_catalog."C",
    name text NOT NULL,
    public_key bytea NOT NULL,
    counter bigint NOT NULL,
    transports text[] NOT NULL,
    standalone boolean NOT NULL,
    created_at timestamp with time zone NOT NULL,
    last_used_at timestamp with time zone
);
CREATE TABLE public.recovery_codes (
    sub text NOT NULL COLLATE pg_catalog."C",
    hash text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.reference_tokens (
    hash bytea NOT NULL,
    grant_id uuid,
    claims jsonb NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.refresh_tokens (
    hash bytea NOT NULL,
    grant_id uuid NOT NULL,
    generation integer NOT NULL,
    created_at timestamp with time zone NOT NULL
);
CREATE TABLE public.refusal_counts (
    hour timestamp with time zone NOT NULL,
    cause text NOT NULL,
    recorder uuid NOT NULL,
    count integer NOT NULL,
    dropped integer NOT NULL
);
CREATE TABLE public.refusals (
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    request_id text NOT NULL,
    method text NOT NULL,
    path text NOT NULL,
    tenant text,
    client_id text,
    asked jsonb NOT NULL,
    status integer NOT NULL,
    error text NOT NULL,
    description text NOT NULL,
    cause text NOT NULL,
    detail text NOT NULL,
    fix text NOT NULL
);
ALTER TABLE public.refusals ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.refusals_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.registrations (
    client_id text NOT NULL COLLATE pg_catalog."C",
    token_hash bytea,
    updated_at timestamp with time zone NOT NULL,
    review_at timestamp with time zone NOT NULL
);
CREATE TABLE public.resources (
    kind text NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    document jsonb,
    owner text NOT NULL,
    revision integer NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    CONSTRAINT resources_owner_check CHECK ((owner = ANY (ARRAY['file'::text, 'database'::text, 'registration'::text])))
);
CREATE TABLE public.seeded_users (
    name_hash bytea NOT NULL
);
CREATE TABLE public.sessions (
    sid text NOT NULL COLLATE pg_catalog."C",
    cookie_hash bytea NOT NULL,
    tenant text NOT NULL,
    sub text NOT NULL COLLATE pg_catalog."C",
    authentication jsonb NOT NULL,
    participants jsonb DEFAULT '[]'::jsonb NOT NULL,
    choices jsonb DEFAULT '{}'::jsonb NOT NULL,
    upstream text,
    persistent boolean NOT NULL,
    user_agent text,
    address text,
    created_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.signing_keys (
    kid text NOT NULL,
    alg text NOT NULL,
    public_jwk jsonb NOT NULL,
    sealed_private_jwk text,
    created_at timestamp with time zone NOT NULL,
    signs_from timestamp with time zone NOT NULL,
    longest_token_lifetime integer DEFAULT 0 NOT NULL,
    revoked_at timestamp with time zone
);
CREATE TABLE public.spent_values (
    hash bytea NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.tickets (
    hash bytea NOT NULL,
    kind text NOT NULL,
    sub text COLLATE pg_catalog."C",
    payload jsonb NOT NULL,
    expires_at timestamp with time zone NOT NULL
);
CREATE TABLE public.users (
    sub text NOT NULL COLLATE pg_catalog."C",
    tenant text NOT NULL,
    username text NOT NULL,
    username_key text NOT NULL COLLATE pg_catalog."C",
    email text,
    email_key text COLLATE pg_catalog."C",
    email_verified boolean DEFAULT false NOT NULL,
    password_hash text,
    password_changed_at timestamp with time zone,
    claims jsonb DEFAULT '{}'::jsonb NOT NULL,
    admin boolean DEFAULT false NOT NULL,
    enabled boolean DEFAULT true NOT NULL,
    second_factor_since timestamp with time zone,
    revision integer DEFAULT 1 NOT NULL,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL
);
INSERT INTO public.applied_files OVERRIDING SYSTEM VALUE VALUES ('\x3aab393fbaf9d2655319e1cd26842945fa68d53f6a58f59d674b7f5d538b6381', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (1, '2026-12-21 07:49:29.925+00', 'tenant.created', NULL, NULL, NULL, 'file', NULL, NULL, '{"keys": [], "name": "acme"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (2, '2026-12-21 07:49:29.925+00', 'identity_scope.created', NULL, NULL, NULL, 'file', NULL, NULL, '{"keys": [], "name": "roles"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (3, '2026-12-21 07:49:29.925+00', 'api.created', NULL, NULL, NULL, 'file', NULL, NULL, '{"keys": [], "name": "orders"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (4, '2026-12-21 07:49:29.925+00', 'api.created', NULL, NULL, NULL, 'file', NULL, NULL, '{"keys": [], "name": "billing"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (5, '2026-12-21 07:49:29.925+00', 'client.created', NULL, NULL, 'app', 'file', NULL, NULL, '{"keys": [], "name": "app"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (6, '2026-12-21 07:49:29.925+00', 'client.created', NULL, NULL, 'asking', 'file', NULL, NULL, '{"keys": [], "name": "asking"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (7, '2026-12-21 07:49:29.925+00', 'client.created', NULL, NULL, 'reference', 'file', NULL, NULL, '{"keys": [], "name": "reference"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (8, '2026-12-21 07:49:29.925+00', 'settings.created', NULL, NULL, NULL, 'file', NULL, NULL, '{"keys": [], "name": "server"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (9, '2026-12-21 07:49:29.925+00', 'user.created', 'default', 'alice', NULL, 'file', NULL, NULL, '{"admin": false}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (10, '2026-12-21 07:49:29.925+00', 'user.created', 'default', 'bob', NULL, 'file', NULL, NULL, '{"admin": false}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (11, '2026-12-21 07:49:29.925+00', 'user.created', 'acme', 'acme-alice', NULL, 'file', NULL, NULL, '{"admin": false}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (12, '2026-12-21 07:49:29.925+00', 'key.created', NULL, NULL, NULL, 'system', NULL, NULL, '{"alg": "RS256", "kid": "6a21edfef56ed774b7c5c213d4cb61ff"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (13, '2026-12-21 07:49:29.925+00', 'key.created', NULL, NULL, NULL, 'system', NULL, NULL, '{"alg": "ES256", "kid": "bee810808f329e344164b2e8785f904a"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (14, '2026-12-21 07:49:29.925+00', 'user.signed_in', 'default', 'alice', 'app', 'user:alice', '127.0.0.1', '8544a8dcefa0c826a97e', '{"amr": ["pwd"], "idp": "local", "sid": "9aef3dbb07d7032ad8e1890484eec9d1"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (15, '2026-12-21 07:49:29.925+00', 'consent.given', 'default', 'alice', 'asking', 'user:alice', '127.0.0.1', '54dd7b217f0a08be205a', '{"scopes": ["openid"]}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (16, '2026-12-21 07:49:29.925+00', 'user.signed_in', 'default', 'alice', 'reference', 'user:alice', '127.0.0.1', '21950fb961d25d63c972', '{"amr": ["pwd"], "idp": "local", "grant_type": "password"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (17, '2026-12-21 07:49:29.925+00', 'user.signed_in', 'acme', 'acme-alice', 'app', 'user:acme-alice', '127.0.0.1', 'a2d40af1888da72fd443', '{"amr": ["pwd"], "idp": "local", "grant_type": "password"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (18, '2026-12-21 07:49:29.925+00', 'user.signed_in', 'default', 'alice', 'app', 'user:alice', '127.0.0.1', 'e95adce9b03418f49617', '{"amr": ["pwd"], "idp": "local", "grant_type": "password"}');
INSERT INTO public.audit OVERRIDING SYSTEM VALUE VALUES (19, '2026-12-21 07:49:29.925+00', 'grant.revoked', 'default', 'alice', 'app', 'client:app', '127.0.0.1', 'eeddea1851eadeb08045', '{"id": "5f7fcd8b-d3fa-4de6-81c1-6de29f93dd18", "reason": "its client revoked the refresh token"}');
INSERT INTO public.authenticator_apps VALUES ('bob', 'CEwyf08GtyMP8DOpgxrbPGXaEmKwLE13X5ifK1rV2kZXX0hsL-vwWtuasKmtn3rcUwPaN7kTW0hLmrmY6qYRM2KErLpsrp_j0Vg', 0, '2026-12-21 07:49:29.925+00', NULL);
INSERT INTO public.configuration VALUES (true, 2, false);
INSERT INTO public.consents VALUES ('default', 'alice', 'asking', '{openid}', '{}', '2026-12-21 07:49:29.925+00');
INSERT INTO public.data_key_copies OVERRIDING SYSTEM VALUE VALUES (1, 'kr8P8brE8Ez549IRo-lX8HYx7XmObEKjgddpaN0xx-pT73HKfFuhywTQqcPxI0qO0nGYnmFfAAlL5gJIujktSw');
INSERT INTO public.gatehouse_migrations VALUES (0, NULL, NULL, NULL);
INSERT INTO public.gatehouse_migrations VALUES (1, 'configuration', '18d4738b38eb6a0de4cb1f844a47cc51', '2026-12-21 07:49:30.156+00');
INSERT INTO public.gatehouse_migrations VALUES (2, 'users', 'e5be9ddd38adf13ad4490818122e9678', '2026-12-21 07:49:30.171+00');
INSERT INTO public.gatehouse_migrations VALUES (3, 'grants', 'b9a5c333e223ced3d4bf77efe53c662a', '2026-12-21 07:49:30.184+00');
INSERT INTO public.gatehouse_migrations VALUES (4, 'operations', '3ac12707adc9dd31df66548c04ffdc68', '2026-12-21 07:49:30.194+00');
INSERT INTO public.gatehouse_migrations VALUES (5, 'imports', '756c46946ee824057a6eb9ee2c00149a', '2026-12-21 07:49:30.199+00');
INSERT INTO public.grants VALUES ('7229498f-992d-451e-a608-f4faa888267e', 'default', false, 'asking', 'alice', '9aef3dbb07d7032ad8e1890484eec9d1', '{openid}', '{"code": {"challenge": "ZBuYLmj3sLZ0LLjPtecHWtDUgHJdl0JomzBmorMrX4s", "expiresAt": 1797839429925, "redirectUri": "https://app.test/callback"}, "authentication": {"amr": ["pwd"], "idp": "local", "authTime": 1797839369}}', '\xd361c873ea43974180b91585a017a90b8ebacfea8bc1c5796bb310239788e549', 0, '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00', NULL, NULL, NULL, '2026-12-21 09:49:29.925+00');
INSERT INTO public.grants VALUES ('5b1760d4-bb04-4669-baa9-7758078eb462', 'default', false, 'app', 'alice', '9aef3dbb07d7032ad8e1890484eec9d1', '{openid,profile,offline_access,orders.read}', '{"code": {"challenge": "ZBuYLmj3sLZ0LLjPtecHWtDUgHJdl0JomzBmorMrX4s", "expiresAt": 1797839429925, "redirectUri": "https://app.test/callback"}, "authentication": {"amr": ["pwd"], "idp": "local", "authTime": 1797839369}}', '\x51c7adb095a304151b75fa53be2d810f049c4b7761470490eb318fcd2c4bb006', 2, '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00', NULL, NULL, NULL, '2027-01-06 00:00:00+00');
INSERT INTO public.grants VALUES ('63c9773d-ed01-46cc-b0f1-e9d91235c4f0', 'default', false, 'reference', 'alice', NULL, '{openid,profile,offline_access,orders.read}', '{"authentication": {"amr": ["pwd"], "idp": "local", "authTime": 1797839369}}', NULL, 1, '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00', NULL, NULL, NULL, '2027-01-06 00:00:00+00');
INSERT INTO public.grants VALUES ('8bdb4182-e200-40da-8d1f-4508de38a39d', 'acme', true, 'app', 'acme-alice', NULL, '{openid,profile,offline_access,orders.read}', '{"authentication": {"amr": ["pwd"], "idp": "local", "authTime": 1797839369}}', NULL, 1, '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00', NULL, NULL, NULL, '2027-01-06 00:00:00+00');
INSERT INTO public.grants VALUES ('5f7fcd8b-d3fa-4de6-81c1-6de29f93dd18', 'default', false, 'app', 'alice', NULL, '{openid,profile,email,address,phone,roles,offline_access,orders.read,orders.write,billing.read}', '{"authentication": {"amr": ["pwd"], "idp": "local", "authTime": 1797839369}}', NULL, 1, '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00', NULL, '2026-12-21 07:49:29.925+00', 'its client revoked the refresh token', '2026-12-28 07:49:29.925+00');
INSERT INTO public.reference_tokens VALUES ('\x749ade837bf56bcbed0a63f0258699c077ca6e4490ffe6232f5458122b7148e5', '63c9773d-ed01-46cc-b0f1-e9d91235c4f0', '{"amr": ["pwd"], "aud": "orders", "exp": 1797842969, "iat": 1797839369, "idp": "local", "iss": "https://id.test", "jti": "e13f01a8795c26e1b9fff3a356512215", "sub": "H7VBPXHizYUGEGAeoffBijcIB2e8Wf-Hsw6tynTEV6s", "role": ["Manager", "User"], "scope": "openid profile offline_access orders.read", "tenant": "default", "grant_id": "63c9773d-ed01-46cc-b0f1-e9d91235c4f0", "auth_time": 1797839369, "client_id": "reference"}', '2026-12-21 08:49:29+00');
INSERT INTO public.refresh_tokens VALUES ('\xbbd75ec3a8c5c14af9d12651e31658f976d91596dd0deb21c435e09f86145e36', '5b1760d4-bb04-4669-baa9-7758078eb462', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.refresh_tokens VALUES ('\x4209396314cda8d11a79a89ad39a5ee8c470fbb2f1e40ed0fce49ac77d7f9eb2', '5b1760d4-bb04-4669-baa9-7758078eb462', 2, '2026-12-21 07:49:29.925+00');
INSERT INTO public.refresh_tokens VALUES ('\x3a14e4c06b604f1258cd540c26f64b828e580bd5d899f13402c31725ef32e878', '63c9773d-ed01-46cc-b0f1-e9d91235c4f0', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.refresh_tokens VALUES ('\xf387c0a14842bb80f1139f81d59fcc350c7ab006cbef9d04621a54023809bb0d', '8bdb4182-e200-40da-8d1f-4508de38a39d', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.refresh_tokens VALUES ('\x10317f172077033019c73ec52f59f08aea1688b6bdb59a8132769933744ab1db', '5f7fcd8b-d3fa-4de6-81c1-6de29f93dd18', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.resources VALUES ('tenant', 'acme', '{"name": "acme", "enabled": true}', 'file', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.resources VALUES ('identity_scope', 'roles', '{"name": "roles", "enabled": true, "required": false, "user_claims": ["role"]}', 'file', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.resources VALUES ('api', 'orders', '{"name": "orders", "scopes": ["orders.read", "orders.write"], "enabled": true, "secrets": [{"sha256": "8rA2i7C7iQYAuBGMKrT76EKyqTgpy/V0H63a1chSDes="}], "resource": "https://api.test/orders", "user_claims": ["role"]}', 'file', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.resources VALUES ('api', 'billing', '{"name": "billing", "scopes": ["billing.read"], "enabled": true, "secrets": [{"sha256": "8rA2i7C7iQYAuBGMKrT76EKyqTgpy/V0H63a1chSDes="}], "resource": "https://billing.test", "user_claims": []}', 'file', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.resources VALUES ('client', 'app', '{"claims": {}, "scopes": ["openid", "profile", "email", "address", "phone", "roles", "offline_access", "orders.read", "orders.write", "billing.read"], "enabled": true, "secrets": [{"sha256": "8rA2i7C7iQYAuBGMKrT76EKyqTgpy/V0H63a1chSDes="}], "tenants": "all", "client_id": "app", "grant_types": ["authorization_code", "refresh_token", "password", "client_credentials"], "local_login": true, "require_mfa": false, "require_pkce": true, "subject_type": "public", "redirect_uris": ["https://app.test/callback"], "required_roles": [], "require_consent": false, "static_audience": false, "application_type": "web", "id_token_lifetime": 300, "always_send_claims": false, "claims_in_id_token": false, "access_token_format": "jwt", "allow_impersonation": false, "refresh_token_grace": 30, "allowed_cors_origins": [], "access_token_lifetime": 3600, "refresh_token_lifetime": 2592000, "dpop_bound_access_tokens": false, "post_logout_redirect_uris": ["https://app.test/signed-out"], "token_endpoint_auth_method": "client_secret_basic", "refresh_token_idle_lifetime": 1296000, "require_signed_request_object": false, "refresh_token_ends_with_session": false, "require_pushed_authorization_requests": false}', 'file', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.resources VALUES ('client', 'asking', '{"claims": {}, "scopes": ["openid", "profile", "email", "address", "phone", "roles", "offline_access", "orders.read", "orders.write", "billing.read"], "enabled": true, "secrets": [{"sha256": "8rA2i7C7iQYAuBGMKrT76EKyqTgpy/V0H63a1chSDes="}], "tenants": ["default"], "client_id": "asking", "grant_types": ["authorization_code", "refresh_token", "password", "client_credentials"], "local_login": true, "require_mfa": false, "require_pkce": true, "subject_type": "public", "redirect_uris": ["https://app.test/callback"], "required_roles": [], "require_consent": true, "static_audience": false, "application_type": "web", "id_token_lifetime": 300, "always_send_claims": false, "claims_in_id_token": false, "access_token_format": "jwt", "allow_impersonation": false, "refresh_token_grace": 30, "allowed_cors_origins": [], "access_token_lifetime": 3600, "refresh_token_lifetime": 2592000, "dpop_bound_access_tokens": false, "post_logout_redirect_uris": ["https://app.test/signed-out"], "token_endpoint_auth_method": "client_secret_basic", "refresh_token_idle_lifetime": 1296000, "require_signed_request_object": false, "refresh_token_ends_with_session": false, "require_pushed_authorization_requests": false}', 'file', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.resources VALUES ('client', 'reference', '{"claims": {}, "scopes": ["openid", "profile", "email", "address", "phone", "roles", "offline_access", "orders.read", "orders.write", "billing.read"], "enabled": true, "secrets": [{"sha256": "8rA2i7C7iQYAuBGMKrT76EKyqTgpy/V0H63a1chSDes="}], "tenants": ["default"], "client_id": "reference", "grant_types": ["authorization_code", "refresh_token", "password", "client_credentials"], "local_login": true, "require_mfa": false, "require_pkce": true, "subject_type": "pairwise", "redirect_uris": ["https://app.test/callback"], "required_roles": [], "require_consent": false, "static_audience": false, "application_type": "web", "id_token_lifetime": 300, "always_send_claims": false, "claims_in_id_token": false, "access_token_format": "reference", "allow_impersonation": false, "refresh_token_grace": 30, "allowed_cors_origins": [], "access_token_lifetime": 3600, "refresh_token_lifetime": 2592000, "dpop_bound_access_tokens": false, "post_logout_redirect_uris": ["https://app.test/signed-out"], "token_endpoint_auth_method": "client_secret_basic", "refresh_token_idle_lifetime": 1296000, "id_token_signed_response_alg": "ES256", "require_signed_request_object": false, "refresh_token_ends_with_session": false, "require_pushed_authorization_requests": false}', 'file', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.resources VALUES ('settings', 'server', '{"keys": {"retain_for": 1209600, "announce_for": 1209600, "rotate_every": 7776000}, "mail": {}, "audit": {"retain_for": 7776000}, "texts": {}, "accounts": {"lockout": {"attempts": 5, "duration": 1200, "attempts_per_address": 100}, "identifiers": ["username", "email"], "registration": false, "password_hashing": {"lanes": 1, "passes": 1, "memory_kib": 1024}, "min_password_length": 12}, "branding": {}, "sessions": {"lifetime": 43200, "remember_me_lifetime": 2592000}, "impersonation": {"confirm": true, "lifetime": 3600, "actor_roles": [], "target_roles": []}, "client_registration": {"scopes": ["openid", "profile"], "dynamic": false, "max_clients": 1000, "unused_lifetime": 2592000, "metadata_documents": false, "initial_access_tokens": []}}', 'file', 1, '2026-12-21 07:49:29.925+00');
INSERT INTO public.seeded_users VALUES ('\xd6a8aaec6d965fad4f9d3af5b26d019d382d629cb84e6fe065d2f5f3543e6980');
INSERT INTO public.seeded_users VALUES ('\xf4069774a6c9a634eb38f219b45fd9be147a19098de47a5c951da3aa2fc6cc0d');
INSERT INTO public.seeded_users VALUES ('\xe6e22b21cc66bc7b18562c0c12c526c77e78882fb097b53113fdcf01d252bc32');
INSERT INTO public.sessions VALUES ('9aef3dbb07d7032ad8e1890484eec9d1', '\xf23c539a4e29116be550db8af44acfb3aa5f6d6ecf20c839e960103230e9c47c', 'default', 'alice', '{"amr": ["pwd"], "idp": "local", "authTime": 1797839369}', '[{"sub": "alice", "clientId": "app", "tenantIssuer": false}, {"sub": "alice", "clientId": "asking", "tenantIssuer": false}]', '{}', NULL, false, 'node', '127.0.0.1', '2026-12-21 07:49:29.925+00', '2026-12-21 19:49:29.925+00');
INSERT INTO public.signing_keys VALUES ('6a21edfef56ed774b7c5c213d4cb61ff', 'RS256', '{"e": "AQAB", "n": "lBBv8WcDsgQyVL-ZduWethyGiDPioTpATxpagNZ2GdlF7bNxFuyMAqjm-BiQqntGPiOTVVxSThj_bq5PefQuxP0-NeIAkHVJDiKiwdUB0xYUmsRMSW4qBrw3XqCHBChkfLN_FeZtbod3A5jZvAWZs8R3UhmuvL2_CDlHEhTOqiM17oQGp1d-E7ebDLtXfiA8qPttC3FQ9CdOnVn7tv--SVLxwC-p_5aqE1v4Y3uLLP7jx4Sjrt2CEl_HE2yt0wqBbEO6uqg4NIrj9yxGaoHHJR6KkXpMa0eF4ytw_8RI4zt_z5o2YQwH5qZu8ghz0cd-u_1SH5ThCKdKFiHJhGV6QQ", "kty": "RSA"}', 'Ngd2p7KrY7JFwx7OWTMd1YYvUvtsgFZ86ItvZJu_dkEqxYFDer0QoWHbGeU5ADIX8Ql7cL5XOD60Q0-XxjrY34WEe4ayDJ2hno1wZc4lHyIv2D1fqvIjRv555SibDiCfCrhC118kXET-8wMmZLxqUJhFeJrtcIVFGbUtxtEXy6dUEZE3Mf2xVqlLhGk9qv5aWIO4rR3XsffNQoux4Tibud0fFx0kU_uoxeHqs7jZpy9tZH7JpRp6FaFilDMKg6y16gGcOap_qDWEDUDc-hb6rddiCUgYUYDLXDb1MISIX4rI-CQTRM_Pw6l3DYHRg442_bFZRRPaQhN7MapSCIOcEf5WEgkCZOnBSWimF5mX4nhqg3wSgdmCeW6xqNszGRuykhCnepK6MZm59wazEn8q-VsTeNUEeoz91BbMVSwAGIevVUZhB_povp82_RXN-4lyBD7uDBgUYL4UvRZqy4uzZV8UBjZVewfHo6jDEEKFcIxHsKN2Q8EhYlmi1_-dfREhd4KRsL9ylED8Xc4BBj6kDJ4Bkw31b22lOg80EjowamvMqGrrhyp1SucoDCKN6MisW9qTLCos_STTHPvPWhQ5WFlKxkw58TjwpGFKKatm0z47LqvdumD-plDW2W0-dkFaxNzxpDXdp9Hh3LRfjlDkTOU4imLE_yJHgwXaHehc7XTJQHNd7JULTOqtnJDRiMVV2J9GxRF3yIJMhbSsh6mnY1uIXwUbBgW70rEz7nrNkQlVFpEW31ik7MAHiKqx83EFZTDP9kZPdLuIortM4qRkh0ThPxZwzvmJhTzbJNDrpEk1ffaSNgfzRepScD909td_Hf64Se8BTS0KN8wT_oxPsBSmWyYGhjNGKACJs4PEpZla8f3XM2dz-xUEYOoqO99lKRMRFcvSfBIc9INmQrv-yTcIcFkQFlPh1iWmpK_ZePXx4ZxCzwc3Pkp3lSX-1uaGyj6HU6w7X7aULAjNKoyPM15-UocxruBRVjDX22Hfua2dICB92nhBO4ObhXDhL8K8HICj6Z-I8FoVy8-XfmRflkOxgcZJfMEQ8G-ckqtuCLhqKLs9ZPvQimBD8sA7K_VtglwSAJKkYoeUm6rpMo7NfSC4J6x861pbfZum5UR_qdC8_f-TAGizAa7zmB9Ax4YF-AKHWQBMmZiFV32T3eHrgtSuXi2ySVudA9t85k3MzHuNhEjlgAu21z-F0XUIx0JVAq3DmV2yfeOiwCy87xXzbC38VGwE3kAdLcBLMU0aoec5l9QofHLDLOYZHsC5eGv2q1KD4L0sbr6mQiM0a82pLJ-HfZ-iPyRt7OIY6TuRNwN4WMFs7ydqFJJ-gwGXB5hCcfc5_578qrXFj7pcU8abll2FFTVHnIoOPu44W4AFGkhgOvxBIFLAMXZIKd31yeyxv2f9mZZzHVPd6VFrrKZ7xM6zo-jhKN1PVU3HjsJFBdwemBIepPBTiYAkkDpUnKjZKlicyjhN-D58beSy59ROFhJ5VmvrFNiKwb_EDFlTtUUdtNNe4F0H7uzH9vgoKjHQ7pGSnCHlYe_qnYXKRStEmGVwVEQWAYZypL8PO0q71hdl9Iq9MJ-MsoyEyAdOgKlRMMXPuZOzOHwL6uUeZMTeUOQBiVtn8XkMmfQ8NeJQYyef_vNQFjzUwlyimsV76vPoCvYvLrY2sZqLYGuX9YW-5tRZpnu1vRikQz3LxP0UfARl9SVxTXeFhvekjNNtnHZOOibWEPJt5sSqjRhrTQoU5w3A7TiKc2kNqUrE84Ts9tBt1wQn7EdAVzmQOy7fkSLW8vHitdEMJwhPWYSK8XNRAvhkCRIMgWRt1QGSkhPobryEr1gBEPLsC1mxC02fxauWBlE1Kbdr709oda9uBtqxMbQOhN30yXgaHIlUrojOd8kHiMzX20rQU-abyEAx287JMtUDSUT7_p67qhvGKsOkf6ALPKYpYjpvbmDz-wuwl5mIh797GLheWBIK1tMunafb1mxqWI9KLS7c1p-9euTdVnmLzFuIYtNkePQQOBLjmTEnisuZsLMQD5XSWfwoUhs0PcbhG6J8hbebrr8H4-cLvIfdCqFDR8mbMo_0pTMg_4IAAs8fIcqTKQf4aKhco9tKpwVEWA9WC222AW1pGPQykpwxBd35RkUCPvEnjOSSCjRT-YY-g_AwHIHQsDCTNi8DjqjpKQhYLIeD6OUAx9-Y', '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00', 3600, NULL);
INSERT INTO public.signing_keys VALUES ('bee810808f329e344164b2e8785f904a', 'ES256', '{"x": "D0irostsrvNCU4YYQ6_GQY8TMSTAluPgLGQAts9bb8g", "y": "Mf3KhK5BxLjdIE0sZtmMHQtJeNV9z5DulOOEBMliRHA", "crv": "P-256", "kty": "EC"}', 'DbiFq_ezEeHGBMhFaJvaPAVM2NnEpkydQJ5QyhJ6YXA3uYgoBTsSOX-_FteCFt3uG3N0GEyl-SanSJmA6boHTAzttNfsYx8sDLx4VOItTGdU_YXOT0QxINKokbXxWWp7HU4jCD1ck2CzIrIpvIFMT9XGytzRFFL4fs_MFk9FDgiPTSpXVgbyqEahUkxlIPTrJ8s83YeiP_njMLKTbfFillJ65oIjdHoHseIAUcW0YeeP96ghZgRWHLhkgdpyuFk5I0cHZiwzPpeK9wz6MrSUHQ', '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00', 3600, NULL);
INSERT INTO public.spent_values VALUES ('\x0e017c327d101d9fc99b43472748006329e2ba15975132fa8577c89b1e9d90dd', '2026-12-21 09:49:29.925+00');
INSERT INTO public.spent_values VALUES ('\x6c8db5b833e12e228b3becc513e1e419a6f557ab89a92ef629c2b168f4b94755', '2026-12-21 09:49:29.925+00');
INSERT INTO public.users VALUES ('alice', 'default', 'alice', 'alice', 'alice@example.com', 'alice@example.com', true, '$argon2id$v=19$m=1024,t=1,p=1$pdWtO8kFg8UFPjn6I6Rw3g$Lajc64ILMv8nyujMvdUm+j+ymqPsQ+qIPvs1KifKCqk', NULL, '{"name": "Alice Example", "role": ["Manager", "User"]}', false, true, NULL, 1, '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00');
INSERT INTO public.users VALUES ('acme-alice', 'acme', 'alice', 'alice', 'alice@example.com', 'alice@example.com', true, '$argon2id$v=19$m=1024,t=1,p=1$4d6ymyCwA9yZrXdJZA1mBA$GpUdhJMMKwm4PglF+V0qQZJQfw9xjrlYIBRYYqkaoDo', NULL, '{}', false, true, NULL, 1, '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00');
INSERT INTO public.users VALUES ('bob', 'default', 'bob', 'bob', 'bob@example.com', 'bob@example.com', true, '$argon2id$v=19$m=1024,t=1,p=1$kXgK7GuevpEC6g0zSyLI3Q$yO4OIUAzrgdD7atKQzKXEpRXJXJR9SjcYp/iuhmjUrU', NULL, '{"name": "Bob Example", "role": "User"}', false, true, '2026-12-21 07:49:29.925+00', 2, '2026-12-21 07:49:29.925+00', '2026-12-21 07:49:29.925+00');
SELECT pg_catalog.setval('public.applied_files_position_seq', 1, true);
SELECT pg_catalog.setval('public.audit_id_seq', 19, true);
SELECT pg_catalog.setval('public.data_key_copies_id_seq', 1, true);
SELECT pg_catalog.setval('public.outbox_id_seq', 1, false);
SELECT pg_catalog.setval('public.refusals_id_seq', 1, false);
ALTER TABLE ONLY public.accepted_notices
    ADD CONSTRAINT accepted_notices_pkey PRIMARY KEY (sub, notice);
ALTER TABLE ONLY public.applied_files
    ADD CONSTRAINT applied_files_pkey PRIMARY KEY (fingerprint);
ALTER TABLE ONLY public.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.authenticator_apps
    ADD CONSTRAINT authenticator_apps_pkey PRIMARY KEY (sub);
ALTER TABLE ONLY public.configuration
    ADD CONSTRAINT configuration_pkey PRIMARY KEY (singleton);
ALTER TABLE ONLY public.consents
    ADD CONSTRAINT consents_pkey PRIMARY KEY (sub, client_id);
ALTER TABLE ONLY public.counters
    ADD CONSTRAINT counters_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.data_key_copies
    ADD CONSTRAINT data_key_copies_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.device_requests
    ADD CONSTRAINT device_requests_pkey PRIMARY KEY (code_hash);
ALTER TABLE ONLY public.device_requests
    ADD CONSTRAINT device_requests_user_code_hash_key UNIQUE (user_code_hash);
ALTER TABLE ONLY public.gatehouse_migrations
    ADD CONSTRAINT gatehouse_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.grants
    ADD CONSTRAINT grants_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.impersonations
    ADD CONSTRAINT impersonations_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.impersonations
    ADD CONSTRAINT impersonations_sid_client_id_key UNIQUE (sid, client_id);
ALTER TABLE ONLY public.imported_consents
    ADD CONSTRAINT imported_consents_pkey PRIMARY KEY (sub, client_id);
ALTER TABLE ONLY public.imported_resources
    ADD CONSTRAINT imported_resources_pkey PRIMARY KEY (kind, name);
ALTER TABLE ONLY public.imported_subs
    ADD CONSTRAINT imported_subs_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.imported_tokens
    ADD CONSTRAINT imported_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.imported_users
    ADD CONSTRAINT imported_users_pkey PRIMARY KEY (sub);
ALTER TABLE ONLY public.leases
    ADD CONSTRAINT leases_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT outbox_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.outside_identities
    ADD CONSTRAINT outside_identities_pkey PRIMARY KEY (tenant, authority, subject);
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.recovery_codes
    ADD CONSTRAINT recovery_codes_pkey PRIMARY KEY (sub, hash);
ALTER TABLE ONLY public.reference_tokens
    ADD CONSTRAINT reference_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_grant_id_generation_key UNIQUE (grant_id, generation);
ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.refusal_counts
    ADD CONSTRAINT refusal_counts_pkey PRIMARY KEY (hour, cause, recorder);
ALTER TABLE ONLY public.refusals
    ADD CONSTRAINT refusals_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.refusals
    ADD CONSTRAINT refusals_request_id_cause_key UNIQUE (request_id, cause);
ALTER TABLE ONLY public.registrations
    ADD CONSTRAINT registrations_pkey PRIMARY KEY (client_id);
ALTER TABLE ONLY public.resources
    ADD CONSTRAINT resources_pkey PRIMARY KEY (kind, name);
ALTER TABLE ONLY public.seeded_users
    ADD CONSTRAINT seeded_users_pkey PRIMARY KEY (name_hash);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_cookie_hash_key UNIQUE (cookie_hash);
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_pkey PRIMARY KEY (sid);
ALTER TABLE ONLY public.signing_keys
    ADD CONSTRAINT signing_keys_pkey PRIMARY KEY (kid);
ALTER TABLE ONLY public.spent_values
    ADD CONSTRAINT spent_values_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_pkey PRIMARY KEY (hash);
ALTER TABLE ONLY public.users
    ADD CONSTRAINT users_pkey PRIMARY KEY (sub);
CREATE INDEX audit_actor ON public.audit USING btree (actor, at) WHERE (actor IS NOT NULL);
CREATE INDEX audit_client ON public.audit USING btree (client_id, at) WHERE (client_id IS NOT NULL);
CREATE INDEX audit_request ON public.audit USING btree (request_id) WHERE (request_id IS NOT NULL);
CREATE INDEX audit_time ON public.audit USING btree (at);
CREATE INDEX audit_type ON public.audit USING btree (type, at);
CREATE INDEX audit_user ON public.audit USING btree (sub, id) WHERE (sub IS NOT NULL);
CREATE INDEX consents_client ON public.consents USING btree (client_id);
CREATE INDEX counters_blocked ON public.counters USING btree (key text_pattern_ops) WHERE blocked;
CREATE INDEX counters_expiry ON public.counters USING btree (expires_at);
CREATE INDEX device_requests_expiry ON public.device_requests USING btree (expires_at);
CREATE INDEX grants_client ON public.grants USING btree (client_id);
CREATE UNIQUE INDEX grants_code ON public.grants USING btree (code_hash) WHERE (code_hash IS NOT NULL);
CREATE INDEX grants_expiry ON public.grants USING btree (expires_at);
CREATE INDEX grants_session ON public.grants USING btree (sid) WHERE (sid IS NOT NULL);
CREATE INDEX grants_user ON public.grants USING btree (sub);
CREATE INDEX outbox_due ON public.outbox USING btree (due_at);
CREATE INDEX outside_identities_user ON public.outside_identities USING btree (sub);
CREATE INDEX passkeys_user ON public.passkeys USING btree (sub);
CREATE INDEX reference_tokens_client ON public.reference_tokens USING btree (((claims ->> 'client_id'::text)));
CREATE INDEX reference_tokens_expiry ON public.reference_tokens USING btree (expires_at);
CREATE INDEX reference_tokens_grant ON public.reference_tokens USING btree (grant_id) WHERE (grant_id IS NOT NULL);
CREATE INDEX refusals_time ON public.refusals USING btree (at, id);
CREATE INDEX resources_deleted ON public.resources USING btree (updated_at) WHERE (document IS NULL);
CREATE INDEX resources_revision ON public.resources USING btree (revision);
CREATE INDEX sessions_expiry ON public.sessions USING btree (expires_at);
CREATE INDEX sessions_user ON public.sessions USING btree (sub);
CREATE INDEX spent_values_expiry ON public.spent_values USING btree (expires_at);
CREATE INDEX tickets_expiry ON public.tickets USING btree (expires_at);
CREATE INDEX tickets_user ON public.tickets USING btree (sub) WHERE (sub IS NOT NULL);
CREATE INDEX users_admins ON public.users USING btree (tenant, username_key) WHERE admin;
CREATE INDEX users_claims ON public.users USING gin (claims jsonb_path_ops);
CREATE INDEX users_disabled ON public.users USING btree (tenant, username_key) WHERE (NOT enabled);
CREATE INDEX users_email ON public.users USING btree (tenant, email_key);
CREATE INDEX users_full_name ON public.users USING btree (tenant, lower((claims ->> 'name'::text)) COLLATE "C");
CREATE INDEX users_phone_number ON public.users USING btree (tenant, regexp_replace((claims ->> 'phone_number'::text), '[^0-9]'::text, ''::text, 'g'::text)) WHERE (claims ? 'phone_number'::text);
CREATE UNIQUE INDEX users_username ON public.users USING btree (tenant, username_key);
CREATE UNIQUE INDEX users_verified_email ON public.users USING btree (tenant, email_key) WHERE email_verified;
ALTER TABLE ONLY public.accepted_notices
    ADD CONSTRAINT accepted_notices_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.authenticator_apps
    ADD CONSTRAINT authenticator_apps_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.consents
    ADD CONSTRAINT consents_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.grants
    ADD CONSTRAINT grants_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.imported_consents
    ADD CONSTRAINT imported_consents_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.imported_users
    ADD CONSTRAINT imported_users_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.outside_identities
    ADD CONSTRAINT outside_identities_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.passkeys
    ADD CONSTRAINT passkeys_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.recovery_codes
    ADD CONSTRAINT recovery_codes_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.reference_tokens
    ADD CONSTRAINT reference_tokens_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES public.grants(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.refresh_tokens
    ADD CONSTRAINT refresh_tokens_grant_id_fkey FOREIGN KEY (grant_id) REFERENCES public.grants(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.sessions
    ADD CONSTRAINT sessions_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
ALTER TABLE ONLY public.tickets
    ADD CONSTRAINT tickets_sub_fkey FOREIGN KEY (sub) REFERENCES public.users(sub) ON DELETE CASCADE;
