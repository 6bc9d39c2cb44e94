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

/** The shares of self time, the largest first, by what `labelOf` makes of each function. */
function selfTime({ nodes, samples, timeDeltas }, labelOf) {
  const labels = new Map(nodes.map((node) => [node.id, labelOf(node.callFrame)]));
  const total = timeDeltas.reduce((sum, delta) => sum + delta, 0);
  const shares = new Map();
  samples.forEach((id, n) =>
    shares.set(labels.get(id), (shares.get(labels.get(id)) ?? 0) + timeDeltas[n] / total),
  );
  return [...shares].sort((a, b) => b[1] - a[1]).map(([name, share]) => ({ name, share }));
}

function functionOf({ functionName, url, lineNumber }) {
  return `${functionName || '(anonymous)'}${url && ` ${placeOf(url)}:${lineNumber + 1}`}`;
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
