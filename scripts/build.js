// Installs what is missing and builds what is stale. It runs on a fresh clone, so it imports only Node's modules.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const STAMP = 'dist/build.json';
const TEMPLATE = 'empty-database.tar.gz';

const at = (...path) => join(ROOT, ...path);
const readJson = (path) =>
  fs.existsSync(at(path)) ? JSON.parse(fs.readFileSync(at(path), 'utf8')) : undefined;
const installedVersion = (name) => readJson(`node_modules/${name}/package.json`)?.version;

/** Writes to standard error only, which leaves standard output to `npm pack` and to commands with --json. */
async function run(command, args, options) {
  const [code] = await once(spawn(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2], ...options }), 'exit');
  if (code !== 0) process.exit(code ?? 1);
}

async function install() {
  const { dependencies, devDependencies } = readJson('package.json');
  if (Object.keys({ ...dependencies, ...devDependencies }).every(installedVersion)) return;
  console.error('Installing dependencies…');
  // Through a shell, because on Windows npm is a batch file. --dry-run would be inherited from `npm pack`.
  await run('npm ci --include=dev --dry-run=false --prefer-offline --no-audit --no-fund', [], {
    shell: true,
  });
}

function sourceFiles() {
  const paths = fs.readdirSync(at('src'), { recursive: true });
  return paths.filter((path) => fs.statSync(at('src', path)).isFile()).sort();
}

async function writeTemplate() {
  const { PGlite } = await import('@electric-sql/pglite');
  // Small log segments and no template databases: every megabyte is copied several times at each load.
  const postgres = await PGlite.create({ initDbStartParams: ['--wal-segsize=1'] });
  for (const name of ['template0', 'template1']) {
    await postgres.exec(`alter database ${name} is_template false`);
    await postgres.exec(`drop database ${name}`);
  }
  await postgres.exec('checkpoint');
  const archive = await postgres.dumpDataDir('gzip');
  await postgres.close();
  fs.writeFileSync(at('dist', TEMPLATE), Buffer.from(await archive.arrayBuffer()));
  process.exitCode = undefined;
}

/** Loading several hundred small modules would take half of the start, so these go into the bundle with ours. */
const INLINED = ['zod', 'yaml'];
/** Imported from an ES module, each would first be scanned for its exports, which is slow on Node 20. */
const REQUIRED = [
  'fastify',
  '@fastify/cookie',
  '@fastify/formbody',
  'pg',
  'pino',
  'commander',
  'fastest-levenshtein',
];

const dependencies = {
  name: 'dependencies',
  resolveId(name, _importer, { kind }) {
    if (name.startsWith('.') || isAbsolute(name) || INLINED.includes(name)) return null;
    return REQUIRED.includes(name) && kind !== 'require-call' ? `\0${name}` : { id: name, external: true };
  },
  load: (id) => (REQUIRED.includes(id.slice(1)) ? `module.exports = require('${id.slice(1)}');` : null),
};

async function bundle() {
  const { build } = await import('rolldown');
  await build({
    input: { index: at('dist/index.js'), testing: at('dist/testing.js'), main: at('dist/cli/main.js') },
    platform: 'node',
    plugins: [dependencies],
    // As deep as a folder of src/, so that paths from import.meta.url hold.
    output: { dir: at('dist/bundle'), format: 'esm' },
  });
  fs.copyFileSync(at('dist/cli/launch.cjs'), at('dist/bundle/gatehouse.cjs'));
  for (const name of INLINED)
    fs.copyFileSync(at('node_modules', name, 'LICENSE'), at('dist/bundle', `LICENSE-${name}`));
}

async function build() {
  const files = sourceFiles();
  const hash = createHash('sha256').update(fs.readFileSync(at('tsconfig.json')));
  hash.update(fs.readFileSync(at('scripts/build.js')));
  for (const file of files) hash.update(file).update(fs.readFileSync(at('src', file)));
  const stamp = { sources: hash.digest('hex'), pglite: installedVersion('@electric-sql/pglite') };
  const built = readJson(STAMP);
  if (built?.sources === stamp.sources && built.pglite === stamp.pglite) return;

  console.error('Building…');
  const keepTemplate = built?.pglite === stamp.pglite && fs.existsSync(at('dist', TEMPLATE));
  fs.mkdirSync(at('dist'), { recursive: true });
  for (const name of fs.readdirSync(at('dist'))) {
    if (name !== TEMPLATE || !keepTemplate) fs.rmSync(at('dist', name), { recursive: true });
  }
  if (keepTemplate) fs.writeFileSync(at(STAMP), JSON.stringify({ pglite: stamp.pglite }));
  await Promise.all([
    // Checking doubles the time and changes no output; `npm run typecheck` does it.
    run(process.execPath, [at('node_modules/typescript/bin/tsc'), '--noCheck']),
    keepTemplate || writeTemplate(),
  ]);
  await bundle();
  fs.chmodSync(at(readJson('package.json').bin.gatehouse), 0o755);
  fs.writeFileSync(at(STAMP), JSON.stringify(stamp));
}

// As `prepare` of an install, it must not start another; and one with --omit=dev has no compiler.
const installing = /^(ci|install|update|uninstall|link|dedupe)/.test(process.env.npm_command ?? '');
if (!installing) await install();
if (installedVersion('typescript')) await build();
else console.error('Not building: the development dependencies are not installed.');
