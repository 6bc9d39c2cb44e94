import type { Clock } from '../../db/clock.js';
import type { Db } from '../../db/database.js';
import type { SchemaVersions } from '../../db/migrate.js';
import { span } from '../../http/refusal.js';
import { failed, ok, orOk, warning, type Finding } from '../finding.js';
import { readDatabaseTime, type PostgresFacts } from '../store.js';

const LEAST_VERSION = 140_000;
/** The pool of one process. */
const CONNECTIONS_PER_PROCESS = 10;
/** Instances take each other to have a change within two seconds, and a code lives for sixty. */
const SKEW_MS = { warning: 2000, failed: 30_000 };

export const EMBEDDED = warning(
  'the embedded database is for development and trials: a power cut can damage it',
  'For production, set DATABASE_URL to Postgres 14 or later.',
);

export function checkDatabase(facts: PostgresFacts): Finding[] {
  const version = `Postgres ${Math.floor(facts.version / 10_000)}.${facts.version % 10_000}`;
  function* problems(): Iterable<Finding> {
    if (facts.version < LEAST_VERSION)
      yield failed(`${version} is too old`, 'Upgrade to Postgres 14 or later.');
    for (const [name, isOff] of [
      ['fsync', !facts.fsync],
      ['synchronous_commit', facts.synchronousCommit === 'off'],
    ] as const) {
      if (!isOff) continue;
      yield warning(
        `${name} is off, so a crash loses writes that were acknowledged, such as new refresh tokens`,
        `Set ${name} = on in Postgres.`,
      );
    }
    if (facts.maxConnections - facts.connections < CONNECTIONS_PER_PROCESS) {
      yield warning(
        `${facts.connections} of ${facts.maxConnections} connections are in use, and one more process needs up to ${CONNECTIONS_PER_PROCESS}`,
        'Raise max_connections, or connect through PgBouncer.',
      );
    }
  }
  return orOk(problems(), `${version}, database ${facts.name}`);
}

export function checkStandby(facts: PostgresFacts): Finding {
  if (facts.isStandby) {
    return failed(
      'DATABASE_URL leads to a standby, which takes no writes',
      'Name the primary, by an address that follows it through a failover.',
    );
  }
  if (facts.isReadOnly) {
    return failed(
      'the database is read-only for this role',
      'Turn default_transaction_read_only off. Some hosts turn it on when the disk is full.',
    );
  }
  const waits = facts.synchronousStandbyNames !== '' && !['off', 'local'].includes(facts.synchronousCommit);
  if (facts.standbys === 0) {
    return waits
      ? failed(
          `commits wait for the standby ${facts.synchronousStandbyNames}, and none is connected`,
          'Start the standby, or empty synchronous_standby_names until it is back.',
        )
      : ok('this is the primary; no standby streams from it');
  }
  return waits
    ? ok(`this is the primary, with synchronous replication; standbys connected: ${facts.standbys}`)
    : warning(
        'replication is asynchronous, so a failover can lose the newest sessions and refresh tokens, which signs their users out',
        'If a standby may take over, name it in synchronous_standby_names and keep synchronous_commit = on.',
      );
}

export function checkMigrations({ database, release }: SchemaVersions, mayCreate: boolean): Finding {
  if (database === release) return ok(`the tables are up to date, at version ${release}`);
  if (database > release) {
    return warning(
      `the tables are at version ${database}, and this release knows only ${release}`,
      'Finish the upgrade: run the newer release on every instance.',
    );
  }
  const migrate = mayCreate
    ? 'Run gatehouse migrate, or start the server.'
    : 'Grant this role CREATE on its schema, which it lacks, and run gatehouse migrate.';
  return database === 0
    ? failed(
        'the database has no tables of Gatehouse',
        `${migrate} If it should have some, check DATABASE_URL.`,
      )
    : failed(
        `migrations are pending: the tables are at version ${database}, this release needs ${release}`,
        migrate,
      );
}

export async function checkClock(db: Db, clock: Clock): Promise<Finding> {
  const before = clock.now();
  const theirs = await readDatabaseTime(db);
  // The database read its clock at some moment of the round trip.
  const [behind, ahead] = [theirs - clock.now(), before - theirs];
  const skew = Math.max(behind, ahead);
  if (skew < SKEW_MS.warning) return ok(`within ${span(SKEW_MS.warning)} of the database's`);
  return (skew < SKEW_MS.failed ? warning : failed)(
    `this machine's clock is ${span(skew)} ${ahead > 0 ? 'ahead of' : 'behind'} the database's`,
    'Run NTP on both. With a wrong clock, codes and tokens expire early or are not yet valid.',
  );
}
