import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CONNECTIONS } from '../fixture.js';
import { launch } from './processes.js';

const SCRIPT = fileURLToPath(new URL('load.lua', import.meta.url));

/** Plans hold only ASCII, which JSON and Lua quote alike. */
function toLua(value) {
  if (typeof value !== 'object') return JSON.stringify(value);
  const items = Array.isArray(value)
    ? value.map(toLua)
    : Object.entries(value).map(([name, each]) => `${name}=${toLua(each)}`);
  return `{${items.join(',')}}`;
}

/** One run of wrk. Throws if any request failed or had an answer that the plan does not expect. */
export async function runLoad({ folder, cores }, { server, row, plan, seconds, connections = CONNECTIONS }) {
  const file = join(folder, `${row}.lua`);
  writeFileSync(file, `return ${toLua(plan)}`);
  const flags = `--threads 1 --connections ${connections} --duration ${seconds} --timeout 10`.split(' ');
  const wrk = launch(['wrk', ...flags, '--script', SCRIPT, server.origin, '--', file], {
    core: cores.load,
    log: join(folder, `${row}.wrk.log`),
  });
  await wrk.succeeded();
  const output = wrk.output();
  const result = JSON.parse(/^result (.*)/m.exec(output)?.[1] ?? '{}');
  if (result.errors !== 0) throw new Error(`the run is void: ${row} on ${server.name}\n${output}`);
  return result;
}
