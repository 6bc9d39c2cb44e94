// Starts and rows, measured in rounds in which the servers take turns.
import { setTimeout as pause } from 'node:timers/promises';
import { ROWS } from '../rows.js';
import { runLoad } from './load.js';
import { analyzeGrownTables } from './postgres.js';
import { busySeconds, cpuSeconds, peakMegabytes, quiet, rssMegabytes } from './processes.js';
import { profileOf } from './profile.js';

const IDLE_AFTER_MS = 2000;

export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** Each round begins with another server, so that none always follows the same one. */
async function inRounds(servers, rounds, measure) {
  const results = Object.fromEntries(servers.map(({ name }) => [name, []]));
  for (let round = 0; round < rounds; round += 1) {
    for (let turn = 0; turn < servers.length; turn += 1) {
      const server = servers[(round + turn) % servers.length];
      results[server.name].push(await measure(server));
    }
  }
  return results;
}

/** Leaves the servers running. */
export async function measureStarts({ options }, servers) {
  const seconds = await inRounds(servers, options.rounds, async (server) => {
    if (server.process) await server.stop();
    const took = await server.start();
    await quiet(server.process.pid);
    return took;
  });
  await pause(IDLE_AFTER_MS);
  return Object.fromEntries(
    servers.map(({ name, process: { pid } }) => [
      name,
      { startSeconds: median(seconds[name]), idleMegabytes: rssMegabytes(pid) },
    ]),
  );
}

async function measureRun(bench, server, row) {
  const { cores, postgres, options } = bench;
  const { pid } = server.process;
  const plan = await ROWS[row].plan(server);
  const clocks = () => [
    cpuSeconds(pid),
    postgres.cpuSeconds(),
    busySeconds(cores.server),
    busySeconds(cores.load),
  ];
  const before = clocks();
  const load = await runLoad(bench, { server, row, plan, seconds: options.seconds });
  const [own, database, serverCore, loadCore] = clocks().map((seconds, n) => seconds - before[n]);
  const megabytes = rssMegabytes(pid);
  if (load.completed === 0) throw new Error(`the run is void: ${server.name} completed nothing of ${row}`);
  await quiet(pid);

  const perSecond = load.completed / load.seconds;
  console.error(`${row}, ${server.name}: ${Math.round(perSecond)} a second`);
  return {
    perSecond,
    p50Ms: load.p50Ms,
    p99Ms: load.p99Ms,
    serverMicroseconds: (own / load.completed) * 1e6,
    postgresMicroseconds: (database / load.completed) * 1e6,
    serverCpu: own / load.seconds,
    postgresCpu: database / load.seconds,
    wrkCpu: load.cpuSeconds / load.seconds,
    otherCpu: Math.max(0, serverCore + loadCore - own - database - load.cpuSeconds) / load.seconds,
    megabytes,
  };
}

function summarize(runs) {
  const medians = Object.keys(runs[0]).map((figure) => [figure, median(runs.map((run) => run[figure]))]);
  return { ...Object.fromEntries(medians), runs };
}

async function measureRow(bench, servers, row) {
  const { warmup, rounds, seconds, profile } = bench.options;
  for (const server of servers) {
    await runLoad(bench, { server, row, plan: await ROWS[row].plan(server), seconds: warmup });
    await quiet(server.process.pid);
    await analyzeGrownTables(server.databaseUrl);
  }
  const runs = await inRounds(servers, rounds, (server) => measureRun(bench, server, row));
  const results = {};
  for (const server of servers) {
    results[server.name] = summarize(runs[server.name]);
    if (!profile || server.kind !== 'gatehouse') continue;
    // In a run of its own, since profiling slows the server.
    const plan = await ROWS[row].plan(server);
    results[server.name].profile = await profileOf(server, row, () =>
      runLoad(bench, { server, row, plan, seconds }),
    );
    await quiet(server.process.pid);
  }
  return results;
}

/** By row and then by server: the median of each figure, and the runs. */
export async function measureRows(bench, servers) {
  const rows = {};
  for (const row of bench.options.rows) {
    const taking = servers.filter(({ kind }) => ROWS[row].kinds.includes(kind));
    if (taking.length > 0) rows[row] = await measureRow(bench, taking, row);
  }
  return rows;
}

/** Adds the memory after load to what `measureStarts` found. It counts the rows that the peer serves too. */
export function addLoadedMemory(starts, servers, rows) {
  const shared = Object.keys(rows).filter((row) => ROWS[row].kinds.includes('peer'));
  for (const { name, process } of servers) {
    const sizes = shared.flatMap((row) => rows[row][name]?.megabytes ?? []);
    if (sizes.length > 0) starts[name].loadedMegabytes = Math.max(...sizes);
    starts[name].peakMegabytes = peakMegabytes(process.pid);
  }
  return starts;
}
