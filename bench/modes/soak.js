// Gatehouse's memory under all rows at once.
import { CONNECTIONS } from '../fixture.js';
import { runLoad } from '../harness/load.js';
import { change, number, table } from '../harness/markdown.js';
import { median } from '../harness/measure.js';
import { rssMegabytes } from '../harness/processes.js';
import { gatehouse } from '../harness/servers.js';
import { ROWS } from '../rows.js';

const PERIODS = 10;
const SAMPLE_MS = 500;
const MOST_GROWTH = 0.05;

async function runPeriod(bench, server, seconds) {
  const { rows } = bench.options;
  const loads = [];
  for (const [n, row] of rows.entries()) {
    const connections = Math.ceil((CONNECTIONS - n) / rows.length);
    loads.push({ server, row, seconds, connections, plan: await ROWS[row].plan(server) });
  }
  const megabytes = [];
  const sampler = setInterval(() => megabytes.push(rssMegabytes(server.process.pid)), SAMPLE_MS);
  const stopSampling = () => clearInterval(sampler);
  server.process.once('exit', stopSampling);
  const results = await Promise.all(loads.map((load) => runLoad(bench, load))).finally(stopSampling);
  server.process.off('exit', stopSampling);
  return {
    seconds,
    megabytes,
    completed: Object.fromEntries(rows.map((row, n) => [row, results[n].completed])),
  };
}

export async function measure(bench) {
  const server = await gatehouse(bench);
  await server.start();
  const count = Math.min(PERIODS, bench.options.seconds);
  const periods = [];
  while (periods.length < count) {
    periods.push(await runPeriod(bench, server, Math.round(bench.options.seconds / count)));
    console.error(`period ${periods.length} of ${count}: ${number(median(periods.at(-1).megabytes))} MB`);
  }
  return { periods };
}

export function report({ periods }) {
  const samples = periods.flatMap(({ megabytes }) => megabytes);
  const quarter = (n) =>
    median(samples.slice(Math.floor((samples.length * (n - 1)) / 4), Math.ceil((samples.length * n) / 4)));
  // Not the first quarter, in which the heap finds its size.
  const growth = quarter(4) / quarter(2) - 1;
  const rows = Object.keys(periods[0].completed);
  return [
    table(
      ['until, s', 'median RSS MB', 'highest RSS MB', ...rows.map((row) => `${row}/s`)],
      periods.map(({ seconds, megabytes, completed }, n) =>
        [
          (n + 1) * seconds,
          median(megabytes),
          Math.max(...megabytes),
          ...rows.map((row) => completed[row] / seconds),
        ].map((value) => number(value)),
      ),
    ),
    `The median RSS went from ${number(quarter(2))} MB in the second quarter to ${number(quarter(4))} MB in the last ` +
      `(${change(growth)}): ${growth <= MOST_GROWTH ? 'flat' : 'not flat'}, where flat is at most ${change(MOST_GROWTH)}.`,
  ];
}
