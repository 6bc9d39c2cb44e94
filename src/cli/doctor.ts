import { pino } from 'pino';
import { DEFAULT_DATA_DIR, localIssuer, type Environment } from '../config/environment.js';
import { formatProblem, InvalidInput, OperatorError, suggestion } from '../config/problems.js';
import { systemClock } from '../db/clock.js';
import { CHECKS, examine, type Check, type Deployment, type Result } from '../doctor/doctor.js';
import { failed, skipped } from '../doctor/finding.js';
import { describeFailure, createOutbound } from '../http/outbound.js';
import { openServices } from '../services.js';
import { openStorage, type Storage } from '../storage.js';
import { environment, VARIABLES_FILE } from './context.js';
import { requireExistingDatabase } from './existing.js';
import { beside, paragraphs } from './layout.js';
import { count, print, type OutputOptions } from './output.js';

interface DoctorOptions extends OutputOptions {
  strict?: boolean;
  skip?: string;
}

/** Of findings with one fix, more than this many are only counted; --json has them all. */
const MOST_ALIKE = 8;

export async function doctor(options: DoctorOptions): Promise<void> {
  const findings = await examineHere(checksNamed(options.skip ?? ''));
  const total = (status: Result['status']): number =>
    findings.filter((each) => each.status === status).length;
  const [failures, warnings] = [total('failed'), total('warning')];
  const passed = failures === 0 && !(options.strict && warnings > 0);
  if (!passed) process.exitCode = 1;

  const summary =
    failures + warnings === 0
      ? 'No problems found.'
      : `${count(failures, 'failure')}, ${count(warnings, 'warning')}.`;
  print(options, { passed, failures, warnings, findings }, paragraphs(findingLines(findings), [summary]));
}

function checksNamed(list: string): Check[] {
  return (list.match(/[^\s,]+/g) ?? []).map((name) => {
    const check = CHECKS.find((each) => each === name);
    if (check) return check;
    throw new OperatorError(
      `there is no check "${name}"${suggestion(name, CHECKS) || `; there are: ${CHECKS.join(', ')}`}`,
    );
  });
}

async function examineHere(skip: Check[]): Promise<Result[]> {
  let settings: Environment;
  try {
    settings = environment();
  } catch (error) {
    return unreadable(error);
  }

  const log = pino({ level: 'silent' });
  const outbound = createOutbound();
  const issuer = settings.issuer ?? localIssuer(settings, settings.port);
  let open: Storage | undefined;
  let storage: Deployment['storage'];
  try {
    requireExistingDatabase(settings);
    open = await openStorage({ ...settings, dataDir: settings.dataDir ?? DEFAULT_DATA_DIR }, 'command', log);
    const { db, secrets } = open;
    storage = {
      db,
      secrets,
      openServices: (vault) => openServices({ db, secrets, vault, issuer, log, outbound }),
    };
  } catch (error) {
    // An operator's error reads "what is wrong; what to do".
    const [message = '', ...advice] = describeFailure(error).split('; ');
    const fix = advice.join('; ') || 'check DATABASE_URL';
    storage = failed(message, `${fix.charAt(0).toUpperCase()}${fix.slice(1)}.`);
  }
  try {
    return await examine({ environment: settings, clock: systemClock, outbound, storage }, skip);
  } finally {
    await Promise.all([outbound.close(), open?.close()]);
  }
}

function unreadable(error: unknown): Result[] {
  if (!(error instanceof OperatorError)) throw error;
  const messages = error instanceof InvalidInput ? error.problems.map(formatProblem) : [error.message];
  const fix = `Correct it in the environment, or in ${VARIABLES_FILE}; the server does not start with it.`;
  return CHECKS.flatMap((check): Result[] =>
    check === 'variables'
      ? messages.map((message) => ({ check, ...failed(message, fix) }))
      : [{ check, ...skipped('needs the variables') }],
  );
}

/** Findings that share a fix stand together above it. */
function findingLines(findings: Result[]): string[] {
  const groups = new Map<string, Result[]>();
  for (const finding of findings) {
    const key = `${finding.check} ${finding.status} ${'fix' in finding ? finding.fix : ''}`;
    groups.set(key, [...(groups.get(key) ?? []), finding]);
  }
  return [...groups.values()].flatMap((alike) => {
    const lines = alike.slice(0, MOST_ALIKE).flatMap(({ status, check, message }) => {
      const word = status === 'failed' ? 'FAILED' : status;
      return beside(`${word.padEnd(9)}${check.padEnd(12)}`, message);
    });
    const [first] = alike;
    const margin = ' '.repeat(21);
    if (alike.length > MOST_ALIKE)
      lines.push(`${margin}and ${alike.length - MOST_ALIKE} more; --json lists them`);
    return first && 'fix' in first ? [...lines, ...beside(`${margin}Fix: `, first.fix)] : lines;
  });
}
