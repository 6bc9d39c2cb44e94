// Gatehouse on a large database beside Gatehouse on a small one.
import { change, detailTables, footprintTable, number, profileTables, table } from '../harness/markdown.js';
import { addLoadedMemory, measureRows, measureStarts } from '../harness/measure.js';
import { query } from '../harness/postgres.js';
import { gatehouse } from '../harness/servers.js';
import { ROWS } from '../rows.js';
import { MOST_REFRESH_RUNS, seed } from './seed.js';

const LARGE_TABLE_ROWS = 1000;
const MOST_LOSS = 0.2;
const MOST_START_SECONDS = 3;

/** A backend reports its counts late, but always when it ends. The server opens new connections as it needs them. */
async function scanCounts({ databaseUrl }) {
  await query(
    databaseUrl,
    `select pg_terminate_backend(pid, 10000) from pg_stat_activity
     where datname = current_database() and application_name = 'gatehouse'`,
  );
  return query(
    databaseUrl,
    `select s.relname as table, c.reltuples as rows, seq_scan::float8 as sequential, idx_scan::float8 as indexed
     from pg_stat_user_tables s join pg_class c on c.oid = s.relid order by 1`,
  );
}

export async function measure(bench) {
  const { rounds, grants } = bench.options;
  if (rounds + 2 > MOST_REFRESH_RUNS)
    throw new Error(`--grown takes at most ${MOST_REFRESH_RUNS - 2} rounds`);
  if (grants < 10_000 || grants % 1000 !== 0) throw new Error('--grants takes whole thousands, from 10000');
  const servers = [await gatehouse(bench, 'small'), await gatehouse(bench, 'grown')];
  const [, grown] = servers;
  const began = performance.now();
  console.error(`seeding ${number(grants)} grants`);
  const size = await seed(grown, grants);
  console.error(`seeded in ${number((performance.now() - began) / 1000)} s`);

  const starts = await measureStarts(bench, servers);
  const before = await scanCounts(grown);
  const rows = await measureRows(bench, servers);
  const footprints = addLoadedMemory(starts, servers, rows);
  const scans = (await scanCounts(grown))
    .map((now, n) => ({
      ...now,
      sequential: now.sequential - before[n].sequential,
      indexed: now.indexed - before[n].indexed,
    }))
    .filter((_, n) => before[n].rows >= LARGE_TABLE_ROWS);
  if (scans.some(({ sequential }) => sequential > 0)) process.exitCode = 1;
  return { size, rows, footprints, scans };
}

export function report({ size, rows, footprints, scans }) {
  const verdict = (isMet) => (isMet ? 'met' : 'missed');
  const start = `${MOST_START_SECONDS} s: ${verdict(footprints.grown.startSeconds <= MOST_START_SECONDS)}`;
  const sizes = Object.entries(size).map(([what, count]) => `${number(count)} ${what}`);
  return [
    `The grown database has ${sizes.join(', ')}.`,
    table(
      ['a second, one core', 'small', 'grown', 'change', `within ${MOST_LOSS * 100}%`],
      Object.entries(rows).map(([row, { small, grown }]) => {
        const share = grown.perSecond / small.perSecond - 1;
        const rates = [small, grown].map(({ perSecond }) => number(perSecond));
        return [ROWS[row].title, ...rates, change(share), verdict(share >= -MOST_LOSS)];
      }),
    ),
    footprintTable(footprints, (figure) => (figure === 'startSeconds' ? start : undefined)),
    table(
      ['large table', 'rows', 'index scans', 'sequential scans', 'none sequential'],
      scans.map((each) => [
        each.table,
        ...[each.rows, each.indexed, each.sequential].map((count) => number(count)),
        verdict(each.sequential === 0),
      ]),
    ),
    ...detailTables(rows),
    ...profileTables(rows),
  ];
}
