// `npm run bench`. docs/performance.md gives the method.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants, cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { CONNECTIONS } from './fixture.js';
import { startPostgres } from './harness/postgres.js';
import { claimCores, stopAll } from './harness/processes.js';
import * as compare from './modes/compare.js';
import * as grown from './modes/grown.js';
import * as soak from './modes/soak.js';
import { ROWS } from './rows.js';

function count(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('It must be a whole number above 0.');
  return Number(text);
}

function someOf(flags, description, names) {
  return new Option(flags, `${description}, with commas`)
    .default(names, names.join(','))
    .argParser((text) => {
      const unknown = text.split(',').find((name) => !names.includes(name));
      if (unknown !== undefined)
        throw new InvalidArgumentError(`"${unknown}" is none of ${names.join(', ')}.`);
      return names.filter((name) => text.split(',').includes(name));
    });
}

function readOptions() {
  const { only, ...options } = new Command('npm run bench --')
    .addOption(someOf('--only <rows>', 'the rows', Object.keys(ROWS)))
    .addOption(
      someOf('--servers <names>', 'the servers', Object.keys(compare.SERVERS)).conflicts(['grown', 'soak']),
    )
    .option('--rounds <count>', 'runs of each row on each server, and starts', count, 3)
    .option('--seconds <count>', 'the length of a run (default: 4), or of the soak (default: 600)', count)
    .option('--warmup <seconds>', 'unmeasured load before each row, on each server', count, 3)
    .option('--profile', "add a profiled run of each row, and list where Gatehouse's time goes")
    .option('--json', 'print every figure as JSON, in place of the tables')
    .option('--grown', 'compare a large database with a small one')
    .option('--grants <count>', 'the size of the large database; the other tables follow', count, 1_000_000)
    .option('--shared-buffers <megabytes>', "the size of Postgres's cache", count, 128)
    .addOption(
      new Option('--soak', 'watch the memory under all rows at once').conflicts(['grown', 'profile']),
    )
    .parse()
    .opts();
  return { seconds: options.soak ? 600 : 4, ...options, rows: only };
}

function checkMachine() {
  if (process.platform !== 'linux')
    throw new Error('the benchmark needs Linux, for its pinning and CPU figures');
  const missing = ['wrk', 'taskset', 'setpriv'].filter((name) => spawnSync(name, ['--version']).error);
  if (missing.length > 0) throw new Error(`the benchmark needs ${missing.join(' and ')}`);
}

function describeMachine({ folder, postgres }) {
  const { server_version: version, ...settings } = postgres.settings;
  const listed = Object.entries(settings).map((setting) => setting.join(' '));
  const fileSystem = String(execFileSync('findmnt', ['-fno', 'FSTYPE', '--target', folder])).trim();
  const peer = createRequire(import.meta.url)('oidc-provider/package.json').version;
  return (
    `${cpus()[0].model}, ${cpus().length} cores, ${Math.round(totalmem() / 2 ** 30)} GB; Node ${process.versions.node}; ` +
    `oidc-provider ${peer}; Postgres ${version.split(' ')[0]} (${listed.join(', ')}) on ${fileSystem}.`
  );
}

function describeRuns({ soak, rounds, seconds, warmup }) {
  const runs = soak ? `${seconds} s` : `medians of ${rounds} × ${seconds} s after ${warmup} s of warm-up`;
  return `${CONNECTIONS} connections; ${runs}.`;
}

async function run(options, folder) {
  checkMachine();
  const cores = claimCores();
  const bench = { options, folder, cores, postgres: await startPostgres(folder, cores.load, options) };
  const mode = options.soak ? soak : options.grown ? grown : compare;
  const results = await mode.measure(bench);
  const machine = describeMachine(bench);
  if (options.json) return JSON.stringify({ machine, options, ...results }, null, 2);
  return [`${machine} ${describeRuns(options)}`, ...mode.report(results)].join('\n\n');
}

const options = readOptions();
const folder = mkdtempSync(join(tmpdir(), 'gatehouse-bench-'));
// Postgres may run as another user, in a folder of its own within.
chmodSync(folder, 0o711);
const interrupted = new Promise((_resolve, reject) => {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, () =>
      reject(Object.assign(new Error('interrupted'), { exitCode: 128 + constants.signals[signal] })),
    );
  }
  process.on('uncaughtException', reject);
});
try {
  const text = await Promise.race([run(options, folder), interrupted]);
  await new Promise((resolve) => process.stdout.write(`${text}\n`, resolve));
} catch (error) {
  console.error(error instanceof TypeError ? error : error.message);
  process.exitCode = error.exitCode ?? 1;
}
await stopAll();
rmSync(folder, { recursive: true, force: true });
process.exit();
