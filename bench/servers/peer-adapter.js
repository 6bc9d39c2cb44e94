// oidc-provider's storage: a table for each model, one prepared statement for each call, and only
// the indexes that the model is searched by (its id, its grant, its uid, and its expiry for a sweeper).
const OF_A_GRANT = ['AccessToken', 'AuthorizationCode', 'RefreshToken'];
const MODELS = [...OF_A_GRANT, 'ClientCredentials', 'Grant', 'Interaction', 'Session'];

export function createTablesSql() {
  return [
    ...MODELS.map(
      (model) => `
        create table "${model}" (
          id text collate "C" primary key, payload jsonb not null, grant_id text collate "C", uid text collate "C",
          consumed integer, expires_at timestamptz not null
        ) with (fillfactor = 85);
        create index on "${model}" (expires_at);`,
    ),
    ...OF_A_GRANT.map((model) => `create index on "${model}" (grant_id);`),
    'create index on "Session" (uid);',
  ].join('\n');
}

export function createAdapter(pool, model) {
  function statement(name, text) {
    const prepared = `${model} ${name}`;
    return (...values) => pool.query({ name: prepared, text, values });
  }

  function finder(column) {
    const select = statement(column, `select payload, consumed from "${model}" where ${column} = $1`);
    return async (value) => {
      const [row] = (await select(value)).rows;
      return row?.consumed ? { ...row.payload, consumed: row.consumed } : row?.payload;
    };
  }

  const upsert = statement(
    'upsert',
    `insert into "${model}" (id, payload, grant_id, uid, expires_at) values ($1, $2, $3, $4, to_timestamp($5))
     on conflict (id) do update set payload = excluded.payload, expires_at = excluded.expires_at`,
  );
  const consume = statement('consume', `update "${model}" set consumed = $2 where id = $1`);
  const now = () => Math.floor(Date.now() / 1000);

  return {
    upsert: (id, payload, expiresIn) => upsert(id, payload, payload.grantId, payload.uid, now() + expiresIn),
    find: finder('id'),
    findByUid: finder('uid'),
    consume: (id) => consume(id, now()),
    destroy: statement('destroy', `delete from "${model}" where id = $1`),
    revokeByGrantId: statement('revoke', `delete from "${model}" where grant_id = $1`),
  };
}
