// Writes the files that derive from the code. With --check it only fails if one is stale.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { errorsPage } from './docs/errors.js';
import { editorSchema, referencePage } from './docs/reference.js';

const root = new URL('../', import.meta.url);

const causeFiles = readdirSync(new URL('dist/', root), { recursive: true })
  .map((path) => path.replaceAll('\\', '/'))
  .filter((path) => /(^|\/)causes\.js$/.test(path));
const tables = await Promise.all(
  causeFiles.map(async (file) => ({ file, refuse: (await import(new URL(`dist/${file}`, root))).refuse })),
);

const files = {
  'gatehouse.schema.json': `${JSON.stringify(editorSchema(), null, 2)}\n`,
  'docs/reference.md': referencePage(),
  'docs/errors.md': errorsPage(tables),
};

for (const [name, content] of Object.entries(files)) {
  const url = new URL(name, root);
  if (existsSync(url) && readFileSync(url, 'utf8') === content) continue;
  if (process.argv.includes('--check')) {
    console.error(`${name} is stale; run npm run docs`);
    process.exitCode = 1;
  } else {
    mkdirSync(new URL('.', url), { recursive: true });
    writeFileSync(url, content);
    console.log(`wrote ${name}`);
  }
}
