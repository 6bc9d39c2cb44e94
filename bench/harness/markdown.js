// The tables that more than one mode prints.
import { ROWS } from '../rows.js';

const NAMES = { gatehouse: 'Gatehouse', peer: 'oidc-provider' };
export const nameOf = (server) => NAMES[server] ?? server;

export const number = (value, digits = 0) =>
  Number.isFinite(value)
    ? value.toLocaleString('en', { minimumFractionDigits: digits, maximumFractionDigits: digits })
    : '';
export const percent = (share, digits = 0) => `${number(share * 100, digits)}%`;
export const change = (share) => `${share > 0 ? '+' : ''}${percent(share, 1)}`;

export function table(head, rows) {
  const widths = head.map((_, n) => Math.max(3, ...[head, ...rows].map((cells) => cells[n].length)));
  const line = (cells) => `| ${cells.map((cell, n) => cell.padEnd(widths[n])).join(' | ')} |`;
  return [head, widths.map((width) => '-'.repeat(width)), ...rows].map(line).join('\n');
}

const eachResult = (rows) =>
  Object.entries(rows).flatMap(([row, results]) =>
    Object.entries(results).map(([server, result]) => ({ row, server, ...result })),
  );

export function detailTables(rows) {
  const results = eachResult(rows);
  const spread = (rates) => `${number(Math.min(...rates))} to ${number(Math.max(...rates))}`;
  const each = (cells) =>
    results.map((result) => [ROWS[result.row].title, nameOf(result.server), ...cells(result)]);
  const disturbed = results.filter(({ otherCpu }) => otherCpu > 0.15);
  const heldBack = results.filter(
    (r) => r.serverCpu < 0.9 && r.wrkCpu > 0.3 && r.wrkCpu + r.postgresCpu > 0.9,
  );
  const warning = (text, found) =>
    found.length > 0
      ? [`**${text}:** ${found.map(({ row, server }) => `${row} on ${nameOf(server)}`).join(', ')}.`]
      : [];
  return [
    table(
      ['latency and memory', 'server', 'rounds, a second', 'p50 ms', 'p99 ms', 'RSS MB'],
      each((r) => [
        spread(r.runs.map((run) => run.perSecond)),
        number(r.p50Ms, 1),
        number(r.p99Ms, 1),
        number(r.megabytes),
      ]),
    ),
    table(
      ['CPU', 'server', 'server µs each', 'Postgres µs each', 'server', 'Postgres', 'wrk', 'other'],
      each((r) => [
        number(r.serverMicroseconds),
        number(r.postgresMicroseconds),
        ...[r.serverCpu, r.postgresCpu, r.wrkCpu, r.otherCpu].map((share) => percent(share)),
      ]),
    ),
    ...warning('Other work took over 15% of a core, so these are not to be trusted', disturbed),
    ...warning(
      "The load's core was full while the server had time left, so these are lower bounds",
      heldBack,
    ),
  ];
}

export function profileTables(rows) {
  return eachResult(rows).flatMap(({ row, server, profile }) => {
    if (!profile) return [];
    const packages = profile.packages.map(({ name, share }) => `${name} ${percent(share, 1)}`);
    return [
      table(
        ['self time', `${row} on ${nameOf(server)}`],
        profile.functions.map(({ name, share }) => [percent(share, 1), name]),
      ),
      `By package: ${packages.join(', ')}. The profile is in ${profile.file}.`,
    ];
  });
}

/** `limit` gives the last cell of a figure's line. */
export function footprintTable(footprints, limit) {
  const figures = [
    ['startSeconds', 'start, s', 2],
    ['idleMegabytes', 'idle, MB', 0],
    ['loadedMegabytes', 'after load, MB', 0],
    ['peakMegabytes', 'peak, MB', 0],
  ];
  return table(
    ['start and memory', ...Object.keys(footprints).map(nameOf), 'limit'],
    figures.map(([figure, title, digits]) => [
      title,
      ...Object.values(footprints).map((each) => number(each[figure], digits)),
      limit(figure) ?? '',
    ]),
  );
}
