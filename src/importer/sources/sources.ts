import { readdir, readFile, stat } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { OperatorError } from '../../config/problems.js';
import type { ImportOptions } from '../options.js';
import type { Report } from '../report.js';
import { openCsv } from './csv.js';
import { Fields, isObject, plainName } from './fields.js';
import { parseJson } from './json.js';
import { openDatabase } from './postgres-store.js';
import { Tables, type Table } from './tables.js';
import { readStart } from './text.js';

/** Tables are streamed; every other file is read whole. */
const MOST_FILE_BYTES = 32 * 1024 * 1024;
const TABLE_FILE = /^\.(csv|tsv|tab|txt|rpt)$/;
const BINARY_KEY_FILE = /^\.(pfx|p12|cer|crt|der)$/;
const TEXT_FILE = /^\.(json|jsonc|jwk|jwks|rsa|pem|key)$/;
const UNREADABLE_FILE = /^\.(xlsx?|xlsm|ods|bak|bacpac|mdf|db|sqlite3?|sql|zip|gz|xml|config|cs|ya?ml)$/;
const NOT_A_SOURCE = 'It holds nothing that can be imported.';

/** The lists that a settings file may hold, under any parent key. */
const LIST_NAMES = ['Clients', 'ApiResources', 'ApiScopes', 'IdentityResources', 'Scopes', 'Users'] as const;
export type ListName = (typeof LIST_NAMES)[number];

const LIST_ALIASES: Record<string, ListName> = { apis: 'ApiResources', testusers: 'Users' };
/** An entry has one of these, which tells the list from an application's own of the same name. */
const NAMING_KEYS: Record<ListName, string[]> = {
  Clients: ['clientid', 'profile'],
  ApiResources: ['name'],
  ApiScopes: ['name'],
  IdentityResources: ['name'],
  Scopes: ['name'],
  Users: ['username'],
};

export interface SettingsFile {
  path: string;
  lists: Record<ListName, Fields[]>;
  /** Such as a log category does. */
  namesDuende: boolean;
}

export type KeyFile = { path: string } & ({ json: Fields } | { pem: string } | { der: Buffer });

export interface Sources {
  tables: Tables;
  settings: SettingsFile[];
  keyFiles: KeyFile[];
  close(): Promise<void>;
}

function findLists(json: unknown, path: string, options: ImportOptions): SettingsFile['lists'] {
  const lists: SettingsFile['lists'] = {
    Clients: [],
    ApiResources: [],
    ApiScopes: [],
    IdentityResources: [],
    Scopes: [],
    Users: [],
  };
  const keysOf = (entry: unknown): string[] => (isObject(entry) ? Object.keys(entry).map(plainName) : []);

  function visit(value: unknown, trail: string, key: string): void {
    if (typeof value !== 'object' || value === null) return;
    const entries: [string, unknown][] = Object.entries(value);
    const step = (inner: string): string =>
      Array.isArray(value) ? `${trail}[${inner}]` : trail ? `${trail}.${inner}` : inner;
    const name = plainName(key.split(':').at(-1) ?? '');
    const candidates =
      trail === '' && Array.isArray(value)
        ? (['Clients', 'Users'] as const)
        : LIST_NAMES.filter((each) => plainName(each) === name || LIST_ALIASES[name] === each);
    const list = candidates.find((each) =>
      entries.some(([, entry]) => keysOf(entry).some((inner) => NAMING_KEYS[each].includes(inner))),
    );
    for (const [inner, entry] of entries) {
      if (!list) visit(entry, step(inner), inner);
      else if (entry !== null) lists[list].push(Fields.of(entry, `${path}, ${step(inner)}`, options));
    }
  }

  visit(json, '', '');
  return lists;
}

function isKeyJson(json: unknown): boolean {
  if (!isObject(json)) return false;
  const keys = Object.keys(json).map(plainName);
  const has = (...names: string[]): boolean => names.every((name) => keys.includes(name));
  const isKeySet = Array.isArray(json.keys) && json.keys.some(isKeyJson);
  return isKeySet || has('kty') || has('keyid', 'parameters') || has('id', 'algorithm', 'data');
}

function withProgress(table: Table, { onProgress }: ImportOptions): Table {
  async function* rows(): AsyncGenerator<Fields> {
    let count = 0;
    for await (const row of table.rows()) {
      yield row;
      if ((count += 1) % 1000 === 0) onProgress?.(table.label, count);
    }
  }
  return { ...table, rows };
}

function describeFileError(path: string, error: unknown): unknown {
  if (!(error instanceof Error && 'syscall' in error && 'code' in error)) return error;
  if (error.code !== 'ENOENT') return new OperatorError(`${path}: cannot be read: ${error.message}`);
  return new OperatorError(`${path}: there is no such file or folder`);
}

/** Tells what each source is. Tables are only opened here; their rows are read later. */
export async function openSources(given: string[], options: ImportOptions, report: Report): Promise<Sources> {
  const closers: (() => Promise<void>)[] = [];
  const sources: Sources = {
    tables: new Tables(),
    settings: [],
    keyFiles: [],
    close: async () => void (await Promise.allSettled(closers.map((close) => close()))),
  };

  function addTable(table: Table): true {
    sources.tables.add(withProgress(table, options));
    report.sources.push({
      source: table.label,
      holds: table.kind === 'UserList' ? 'a list of users' : table.kind,
    });
    return true;
  }

  function addKeys(file: KeyFile): true {
    sources.keyFiles.push(file);
    report.sources.push({ source: file.path, holds: 'keys' });
    return true;
  }

  function addJson(path: string, text: string): boolean {
    const json = parseJson(text, path);
    if (isKeyJson(json)) return addKeys({ path, json: Fields.of(json, path, options) });
    const lists = findLists(json, path, options);
    const found = LIST_NAMES.filter((name) => lists[name].length > 0);
    if (found.length === 0) return false;
    sources.settings.push({ path, lists, namesDuende: /"Duende[."]/.test(text) });
    report.sources.push({ source: path, holds: found.join(', ') });
    return true;
  }

  /** False if the file holds nothing that can be imported. */
  async function addFile(path: string, inFolder: boolean): Promise<boolean> {
    const extension = extname(path).toLowerCase();
    const isKnown = [TABLE_FILE, BINARY_KEY_FILE, TEXT_FILE].some((pattern) => pattern.test(extension));
    if (!isKnown && (inFolder || UNREADABLE_FILE.test(extension))) return false;

    const isTable = isKnown
      ? TABLE_FILE.test(extension)
      : !/^\s*[{/]|^\s*\[\s*\{|-----BEGIN /.test(await readStart(path, options, 1));
    if (isTable) {
      const table = await openCsv(path, inFolder, options);
      return table !== undefined && addTable(table);
    }
    if ((await stat(path)).size > MOST_FILE_BYTES) {
      throw new OperatorError(`${path}: is larger than 32 MB; only CSV files and databases may be`);
    }
    if (BINARY_KEY_FILE.test(extension)) {
      const der = await readFile(path);
      if (!der.includes('-----BEGIN ')) return addKeys({ path, der });
    }
    const text = await readStart(path, options);
    const isPem = !extension.startsWith('.j') && /^\s*-----BEGIN /m.test(text);
    return isPem ? addKeys({ path, pem: text }) : addJson(path, text);
  }

  async function addFolder(folder: string): Promise<void> {
    for (const name of (await readdir(folder)).sort()) {
      if (name.startsWith('.')) continue;
      const path = join(folder, name);
      const isFolder = (await stat(path)).isDirectory();
      if (isFolder && name === 'keys') await addFolder(path);
      else if (isFolder || !(await addFile(path, true))) report.leftOut(path, NOT_A_SOURCE);
    }
  }

  async function add(source: string): Promise<void> {
    if (/^postgres(ql)?:\/\//i.test(source)) {
      const database = await openDatabase(source, options);
      closers.push(() => database.close());
      database.tables.forEach(addTable);
      for (const other of database.others) report.leftOut(other, NOT_A_SOURCE);
      return;
    }
    // Not repeated in the message: it may hold a password.
    if (/^[a-z]{2,}:\/\/|(^|;) *(server|host|data source) *=/i.test(source)) {
      throw new OperatorError(
        'only Postgres can be read directly, by a postgres:// URL; export other databases as CSV files',
      );
    }
    const before = report.sources.length;
    if ((await stat(source)).isDirectory()) await addFolder(source);
    else await addFile(source, false);
    if (report.sources.length > before) return;
    throw new OperatorError(
      `${source}: is empty, or holds nothing that can be imported; give JSON with lists such as Clients or ApiResources, ` +
        'CSV files that are named after their tables, or keys as PEM, JWK or PFX',
    );
  }

  for (const source of given) {
    await add(source).catch(async (error: unknown) => {
      await sources.close();
      throw describeFileError(source, error);
    });
  }
  return sources;
}
