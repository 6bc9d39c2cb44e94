import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const FOLDER = fileURLToPath(new URL('../../.gatehouse/profiles', import.meta.url));
const TOP = 30;

function tell({ process: child }, message) {
  child.send(message);
  return once(child, 'message', { signal: AbortSignal.timeout(30_000) });
}

const placeOf = (url) => url.replace(/^.*\/node_modules\//, '').replace(/^.*\/(dist\/)/, '$1');

/** The shares of self time, the largest first, by what `labelOf` makes of each function and its caller. */
function selfTime({ nodes, samples, timeDeltas }, labelOf) {
  const callers = new Map(
    nodes.flatMap(({ children = [], callFrame }) => children.map((id) => [id, callFrame])),
  );
  const labels = new Map(
    nodes
      .filter(({ callFrame }) => !isProfiler(callFrame))
      .map(({ id, callFrame }) => [id, labelOf(callFrame, callers.get(id))]),
  );
  const times = new Map();
  samples.forEach((id, n) => {
    if (labels.has(id)) times.set(labels.get(id), (times.get(labels.get(id)) ?? 0) + timeDeltas[n]);
  });
  const total = [...times.values()].reduce((sum, time) => sum + time, 0);
  return [...times].sort((a, b) => b[1] - a[1]).map(([name, time]) => ({ name, share: time / total }));
}

const isProfiler = ({ functionName, url }) => functionName === 'dispatch' && url === '';

/** A native function's name says little (`run`), so it is given with its caller. */
function functionOf({ functionName, url, lineNumber }, caller) {
  const name = functionName || '(anonymous)';
  if (url !== '') return `${name} ${placeOf(url)}:${lineNumber + 1}`;
  return caller?.url ? `${name}, from ${functionOf(caller)}` : name;
}

function packageOf({ functionName, url }) {
  if (url === '') return functionName.startsWith('(') ? functionName : '(native)';
  return url.startsWith('node:') ? 'node' : /^(@[^/]+\/)?[^/]*/.exec(placeOf(url))[0];
}

/** Profiles the server's main thread during `work`, and keeps the file for a browser's developer tools. */
export async function profileOf(server, row, work) {
  await tell(server, 'start');
  await work();
  const [{ profile }] = await tell(server, 'stop');
  const file = join(FOLDER, `${server.name}-${row}.cpuprofile`);
  mkdirSync(FOLDER, { recursive: true });
  writeFileSync(file, JSON.stringify(profile));
  return {
    file,
    functions: selfTime(profile, functionOf).slice(0, TOP),
    packages: selfTime(profile, packageOf).filter(({ share }) => share >= 0.005),
  };
}
