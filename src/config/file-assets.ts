import { extname, resolve } from 'node:path';
import * as z from 'zod';
import { isKeyed } from './check.js';
import type { Variables } from './environment.js';
import { readDocument } from './file-document.js';
import { readBytes, readText } from './file-text.js';
import { formatProblem, OperatorError, type Path, type Problem } from './problems.js';

const IMAGE_TYPES: Record<string, string> = {
  '.png': 'image/png',
  '.jpg': 'image/jpeg',
  '.jpeg': 'image/jpeg',
  '.webp': 'image/webp',
  '.gif': 'image/gif',
  '.svg': 'image/svg+xml',
};

const dataUri = (type: string, content: Buffer): string =>
  `data:${type};base64,${content.toString('base64')}`;

function readLogo(file: string): string {
  const type = IMAGE_TYPES[extname(file).toLowerCase()];
  if (!type) throw new OperatorError(`must be a file that ends in ${Object.keys(IMAGE_TYPES).join(', ')}`);
  return dataUri(type, readBytes(file));
}

function readTexts(file: string, variables: Variables): unknown {
  const { input, problems } = readDocument(file, z.record(z.string(), z.string()), variables);
  if (problems.length === 0) return input;
  throw new OperatorError(`${file}: ${problems.map(formatProblem).join('; ')}`);
}

/** Replaces the paths of logos, stylesheets and texts with their content, so that every instance has it. */
export function inlineAssets(
  input: Record<string, unknown>,
  folder: string,
  variables: Variables,
): { files: string[]; problems: Problem[] } {
  const files: string[] = [];
  const problems: Problem[] = [];

  function inline(holder: unknown, at: Path, key: string, read: (file: string) => unknown): void {
    if (!isKeyed(holder)) return;
    const name = holder[key];
    if (typeof name !== 'string' || name.startsWith('data:')) return;
    try {
      if (/^https?:/i.test(name)) {
        throw new OperatorError('must be a file beside the config file: pages load nothing from other hosts');
      }
      const file = resolve(folder, name.replaceAll('\\', '/'));
      files.push(file);
      holder[key] = read(file);
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      problems.push({ path: [...at, key], message: error.message });
    }
  }

  function inlineBranding(owner: unknown, at: Path): void {
    if (!isKeyed(owner)) return;
    const path = [...at, 'branding'];
    inline(owner.branding, path, 'logo', readLogo);
    inline(owner.branding, path, 'stylesheet', (file) => dataUri('text/css', Buffer.from(readText(file))));
  }

  inlineBranding(input, []);
  for (const section of ['tenants', 'clients']) {
    const entries = input[section];
    if (Array.isArray(entries)) entries.forEach((entry, index) => inlineBranding(entry, [section, index]));
  }
  for (const language of isKeyed(input.texts) ? Object.keys(input.texts) : []) {
    inline(input.texts, ['texts'], language, (file) => readTexts(file, variables));
  }
  return { files, problems };
}
