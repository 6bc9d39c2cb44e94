// Fills a Gatehouse database by SQL, as years of use would.
import { API, CLIENTS, USERS } from '../fixture.js';
import { query } from '../harness/postgres.js';
import { addGatehouseUsers } from '../harness/servers.js';

/** So many runs of the refresh row can each have grants of their own. */
export const MOST_REFRESH_RUNS = 25;

/** Rows with an even number belong to the default tenant, and its grants to the client that the load uses. */
export async function seed(server, grants) {
  const [users, clients, tenants] = [10, 100, 1000].map((part) => grants / part);
  const tenantOf = (user) => `case when ${user} < ${USERS} or ${user} % 2 = 0 then 'default'
                                   else 'tenant' || ${user} / 2 % ${tenants} end`;
  const user = `(n % ${users})`;
  const sub = `md5('user' || ${user})::uuid`;
  const authentication = `jsonb_build_object('authTime', extract(epoch from now())::bigint, 'amr', array['pwd'], 'idp', 'local')`;
  const numbers = (count) => `generate_series(0, ${count - 1}) n`;
  // In whole days, as the server writes it.
  const keepUntil = `date_trunc('day', now() + interval '16 days 1 hour', 'UTC')`;
  const revision = '(select revision from configuration)';

  await addGatehouseUsers(server, USERS, users - 1, tenantOf('n'));
  await query(
    server.databaseUrl,
    `-- Skips the checks of foreign keys, which would double the time.
     set session_replication_role = replica;
     update configuration set revision = revision + 1;

     insert into resources (kind, name, document, owner, revision, updated_at)
     select 'tenant', 'tenant' || n, jsonb_build_object('name', 'tenant' || n), 'database', ${revision}, now()
     from ${numbers(tenants)}
     union all
     select 'client', 'client' || n,
            document || jsonb_build_object(
              'client_id', 'client' || n,
              'tenants', array['default', 'tenant' || n % ${tenants}],
              'redirect_uris', array['https://app' || n || '.example.com/callback'],
              'allowed_cors_origins', array['https://app' || n || '.example.com']),
            'database', ${revision}, now()
     from ${numbers(clients)}, resources where kind = 'client' and name = 'refresh';

     insert into sessions (sid, cookie_hash, tenant, sub, authentication, persistent, created_at, expires_at)
     select md5('session' || n), sha256(('cookie' || n)::bytea), ${tenantOf('n')}, ${sub}, ${authentication},
            true, now(), now() + interval '30 days'
     from ${numbers(users)};

     insert into audit (at, type, tenant, sub, client_id, detail)
     select now() - interval '60 days' * (1 - n::float8 / ${users}), 'user.signed_in', ${tenantOf('n')}, ${sub},
            'client' || n % ${clients}, '{}'
     from ${numbers(users)};

     insert into consents (tenant, sub, client_id, scopes, updated_at)
     select ${tenantOf('n')}, ${sub}, 'client' || n / 2 % ${clients}, '{openid}', now() from ${numbers(users)};

     insert into grants (id, tenant, tenant_issuer, client_id, sub, sid, scopes, details, code_hash, generation,
                         created_at, last_used_at, expires_at)
     select md5('grant' || n)::uuid, ${tenantOf(user)}, false,
            case when n % 2 = 0 then 'refresh' else 'client' || n / 2 % ${clients} end,
            ${sub}, md5('session' || ${user}), '{${CLIENTS.refresh.scopes}}',
            jsonb_build_object('authentication', ${authentication}), sha256(('code' || n)::bytea), 1,
            now(), now(), ${keepUntil}
     from ${numbers(grants)};

     insert into refresh_tokens (hash, grant_id, generation, created_at)
     select sha256(('seeded-' || n)::bytea), md5('grant' || n)::uuid, 1, now() from ${numbers(grants)};

     insert into reference_tokens (hash, claims, expires_at)
     select sha256(('reference' || n)::bytea),
            jsonb_build_object('client_id', 'reference', 'aud', '${API.name}', 'scope', '${API.scope}'),
            now() + interval '1 day'
     from ${numbers(users)}`,
  );
  await query(server.databaseUrl, 'vacuum analyze');
  await query(server.databaseUrl, 'checkpoint');

  let runs = 0;
  /** Refresh tokens that no run has used, from all over the table. */
  server.takeSeededTokens = () => {
    const first = 2 * runs++;
    const step = 2 * MOST_REFRESH_RUNS;
    return Array.from({ length: grants / step }, (_, n) => `seeded-${first + n * step}`);
  };
  return { grants, users, clients, tenants };
}
