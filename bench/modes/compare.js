// Gatehouse beside oidc-provider and the floor.
import { detailTables, footprintTable, number, percent, profileTables, table } from '../harness/markdown.js';
import { addLoadedMemory, measureRows, measureStarts } from '../harness/measure.js';
import { floor, gatehouse, peer } from '../harness/servers.js';
import { ROWS } from '../rows.js';

export const SERVERS = { gatehouse, peer, floor };
const MOST_TIMES_THE_PEER = { startSeconds: 1.3, idleMegabytes: 1.3, loadedMegabytes: 1 };

export async function measure(bench) {
  const servers = [];
  for (const name of bench.options.servers) servers.push(await SERVERS[name](bench));
  const starts = await measureStarts(bench, servers);
  const rows = await measureRows(bench, servers);
  return { rows, footprints: addLoadedMemory(starts, servers, rows) };
}

function rateLine([row, results]) {
  const { title, against, least, goal } = ROWS[row];
  const ratio = results.gatehouse?.perSecond / results[against]?.perSecond;
  const verdict =
    ratio >= goal ? 'goal met' : ratio >= least ? 'met' : `missed by ${percent(1 - ratio / least, 1)}`;
  const rates = Object.keys(SERVERS).map((name) =>
    number(results[name]?.perSecond, row.startsWith('password') ? 1 : 0),
  );
  const [measured, result] = Number.isNaN(ratio) ? ['', ''] : [`${number(ratio, 2)} × ${against}`, verdict];
  return [title, ...rates, measured, `${least} ×`, `${goal} ×`, result];
}

export function report({ rows, footprints }) {
  function limit(figure) {
    const most = MOST_TIMES_THE_PEER[figure];
    const ratio = footprints.gatehouse?.[figure] / footprints.peer?.[figure];
    if (most === undefined || Number.isNaN(ratio)) return undefined;
    return `${most} × peer: ${ratio <= most ? 'met' : 'missed'} at ${number(ratio, 2)} ×`;
  }
  return [
    table(
      ['a second, one core', 'Gatehouse', 'oidc-provider', 'floor', 'ratio', 'at least', 'goal', 'result'],
      Object.entries(rows).map(rateLine),
    ),
    footprintTable(footprints, limit),
    ...detailTables(rows),
    ...profileTables(rows),
  ];
}
