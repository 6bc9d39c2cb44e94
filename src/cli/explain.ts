import { createInterface } from 'node:readline/promises';
import { setTimeout as pause } from 'node:timers/promises';
import type { Logger } from 'pino';
import { localIssuer, requireSecret, type Environment } from '../config/environment.js';
import { decodeText } from '../config/file-text.js';
import { OperatorError } from '../config/problems.js';
import type { Db } from '../db/database.js';
import { schemaVersions } from '../db/migrate.js';
import { trySecrets } from '../doctor/data-key.js';
import { explainToken } from '../doctor/token/explain.js';
import { withoutCommits } from '../doctor/without-commits.js';
import { isRequestId, whyAbsent } from '../refusals/absence.js';
import { findRefusals, listRefusals, type RecordedRefusal } from '../refusals/store.js';
import { openServices } from '../services.js';
import type { Storage } from '../storage.js';
import { environment } from './context.js';
import { requireExistingDatabase } from './existing.js';
import { absenceLines, latestLines, refusalLines, tokenLines } from './explain-lines.js';
import { paragraphs } from './layout.js';
import { print, type OutputOptions } from './output.js';
import { withStorage } from './services.js';

/** A refusal reaches the database within this time, and a script may ask sooner. */
const WRITTEN_WITHIN_MS = 1000;
const LATEST = 20;
const MOST_TOKEN_BYTES = 128 * 1024;
const PIPE_IT = 'pipe it to gatehouse explain --token, which keeps it out of the shell history';

export async function explain(
  requestId: string | undefined,
  options: OutputOptions & { token?: boolean },
): Promise<void> {
  if (options.token) {
    if (requestId !== undefined) throw new OperatorError(`a token is not taken as an argument; ${PIPE_IT}`);
    return explainInput(options);
  }
  if (requestId === undefined) return listLatest(options);
  if (/^(ey[\w-]+\.|[\w-]{43}$)/.test(requestId))
    throw new OperatorError(`that looks like a token; ${PIPE_IT}`);
  return explainRequest(requestId.trim().toLowerCase(), options);
}

/** The database as it is: explaining must not migrate it. */
function withCurrentSchema(
  settings: Environment,
  work: (storage: Storage, log: Logger) => Promise<void>,
): Promise<void> {
  requireExistingDatabase(settings);
  return withStorage(async (storage, log) => {
    const { database, release } = await schemaVersions(storage.db);
    if (database >= release) return work(storage, log);
    throw new OperatorError(
      database === 0
        ? "no server has run on this database; check that DATABASE_URL is the server's"
        : 'the database is older than this release; use the release that the server runs, or run gatehouse migrate',
    );
  }, settings);
}

function listLatest(options: OutputOptions): Promise<void> {
  return withCurrentSchema(environment(), async ({ db }) => {
    const refusals = await listRefusals(db, { limit: LATEST });
    print(options, { refusals }, latestLines(refusals, Date.now()));
  });
}

function explainRequest(requestId: string, options: OutputOptions): Promise<void> {
  return withCurrentSchema(environment(), async ({ db }) => {
    const refusals = isRequestId(requestId) ? await awaitRefusals(db, requestId) : [];
    const now = Date.now();
    if (refusals.length > 0)
      return print(options, { refusals }, paragraphs(...refusals.map((each) => refusalLines(each, now))));
    const reasons = await whyAbsent(db, now, requestId);
    print(options, { refusals, reasons }, absenceLines(reasons));
    process.exitCode = 1;
  });
}

async function awaitRefusals(db: Db, requestId: string): Promise<RecordedRefusal[]> {
  const found = await findRefusals(db, requestId);
  return found.length > 0 ? found : pause(WRITTEN_WITHIN_MS).then(() => findRefusals(db, requestId));
}

async function explainInput(options: OutputOptions): Promise<void> {
  const settings = environment();
  requireSecret(settings);
  const token = tokenIn(process.stdin.isTTY ? await ask() : await readPiped());
  await withCurrentSchema(settings, async ({ db, secrets }, log) => {
    const { vault } = await trySecrets(db, secrets);
    if (!vault) throw new OperatorError('GATEHOUSE_SECRET is not the master secret of this database');
    const issuer = settings.issuer ?? localIssuer(settings, settings.port);
    const services = await openServices({ db: withoutCommits(db), secrets, vault, issuer, log });
    const report = await explainToken(services, token, settings.issuer);
    print(options, report, tokenLines(report, Date.now()));
    if (!report.valid) process.exitCode = 1;
  });
}

async function ask(): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr, historySize: 0 });
  terminal.setPrompt('Token: ');
  terminal.prompt();
  for await (const line of terminal) {
    terminal.close();
    return line;
  }
  return '';
}

async function readPiped(): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > MOST_TOKEN_BYTES)
      throw new OperatorError(`standard input is over ${MOST_TOKEN_BYTES / 1024} KB, which no token is`);
  }
  return decodeText(bytes, 'standard input');
}

/** Takes it as people copy it: with its header's name and scheme, in quotes, or wrapped over lines. */
function tokenIn(input: string): string {
  if (input.trimStart().startsWith('{'))
    throw new OperatorError('that is JSON; give one token out of it, as with jq -r .access_token');
  const token = input
    .trim()
    .replace(/^(["'])(.*)\1,?$/s, '$2')
    .replace(/^(authorization:\s*)?(bearer|dpop)\s+/i, '')
    .replace(/\s+/g, '');
  if (token === '') throw new OperatorError('no token was given; pipe one to standard input');
  return token;
}
