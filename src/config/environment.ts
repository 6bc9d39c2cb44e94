import { isIP } from 'node:net';
import { readText } from './file-text.js';
import { InvalidInput, OperatorError, type Problem } from './problems.js';
import { isLoopback, isWebUrl } from './values.js';

export type Variables = Record<string, string | undefined>;

export const DEFAULT_PORT = 5080;
export const DEFAULT_DATA_DIR = '.gatehouse';
const LEAST_SECRET_LENGTH = 32;
const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

export interface Environment {
  issuer?: string;
  secrets: string[];
  databaseUrl?: string;
  dataDir?: string;
  host?: string;
  port: number;
  logLevel?: LogLevel;
  smtpUrl?: string;
  tls?: { cert: string; key: string };
  trustedProxies?: string[];
  workers: number;
  metricsPort?: number;
  drainSeconds: number;
}

/** NAME, or else the content of the file that NAME_FILE names, as container platforms mount secrets. */
export function readVariable(variables: Variables, name: string): string | undefined {
  const value = Object.hasOwn(variables, name) ? variables[name] : undefined;
  const path = variables[`${name}_FILE`];
  if (!path) return value;
  if (value) throw new OperatorError(`both ${name} and ${name}_FILE are set; keep one`);
  const content = readText(path).replace(/\n+$/, '');
  if (content === '') throw new OperatorError(`${name}_FILE names ${path}, which is empty`);
  return content;
}

/** Reports every bad variable at once. An empty one counts as unset. */
export function readEnvironment(variables: Variables): Environment {
  const problems: Problem[] = [];
  function read<T>(name: string, convert: (value: string) => T, isSecret = false): T | undefined {
    try {
      const value = (isSecret ? readVariable(variables, name) : variables[name])?.trim();
      return value ? convert(value) : undefined;
    } catch (error) {
      if (!(error instanceof OperatorError)) throw error;
      problems.push({ path: [name], message: error.message });
      return undefined;
    }
  }

  const allowHttp = read('GATEHOUSE_ALLOW_HTTP', oneOf(['true', 'false'])) === 'true';
  const cert = read('GATEHOUSE_TLS_CERT', pemFile('CERTIFICATE'));
  const key = read('GATEHOUSE_TLS_KEY', pemFile('PRIVATE KEY'));
  if (Boolean(variables.GATEHOUSE_TLS_CERT) !== Boolean(variables.GATEHOUSE_TLS_KEY)) {
    problems.push({ path: [], message: 'GATEHOUSE_TLS_CERT and GATEHOUSE_TLS_KEY go together; set both' });
  }
  const environment: Environment = {
    issuer: read('GATEHOUSE_ISSUER', (value) => checkIssuer(value, allowHttp)),
    secrets: read('GATEHOUSE_SECRET', splitSecrets, true) ?? [],
    databaseUrl: read('DATABASE_URL', checkDatabaseUrl, true),
    dataDir: read('GATEHOUSE_DATA_DIR', String),
    host: read('HOST', String),
    port: read('PORT', wholeNumber(0, 65_535)) ?? DEFAULT_PORT,
    logLevel: read('LOG_LEVEL', oneOf(LOG_LEVELS)),
    smtpUrl: read('SMTP_URL', checkSmtpUrl, true),
    tls: cert && key ? { cert, key } : undefined,
    trustedProxies: read('GATEHOUSE_TRUSTED_PROXIES', (value) => checkRanges(value.match(/[^\s,]+/g) ?? [])),
    workers: read('GATEHOUSE_WORKERS', wholeNumber(1, 64)) ?? 1,
    metricsPort: read('GATEHOUSE_METRICS_PORT', wholeNumber(1, 65_535)),
    drainSeconds: read('GATEHOUSE_DRAIN_SECONDS', wholeNumber(0, 300)) ?? 2,
  };
  if (environment.metricsPort === environment.port) {
    problems.push({ path: ['GATEHOUSE_METRICS_PORT'], message: 'must differ from PORT' });
  }
  if (problems.length > 0) throw new InvalidInput(problems);
  return environment;
}

export function requireSecret({ databaseUrl, secrets }: Environment): void {
  if (databaseUrl === undefined || secrets.length > 0) return;
  throw new OperatorError(
    'GATEHOUSE_SECRET is required with DATABASE_URL: 32 or more random characters; gatehouse init makes one',
  );
}

export function localIssuer({ tls }: Pick<Environment, 'tls'>, port: number): string {
  return new URL(`${tls ? 'https' : 'http'}://localhost:${port}`).origin;
}

export function isPlainHttp(issuer: string): boolean {
  const { protocol, hostname } = new URL(issuer);
  return protocol === 'http:' && !isLoopback(hostname);
}

/** Returns it without a trailing slash, the form that tokens and discovery carry. */
function checkIssuer(issuer: string, allowHttp: boolean): string {
  if (!isWebUrl(issuer)) throw new OperatorError('must be a URL such as https://id.example.com');
  const url = new URL(issuer);
  if (/[?#]/.test(issuer) || url.username || url.password) {
    throw new OperatorError('must not have a query, a fragment or credentials (RFC 8414 §2)');
  }
  const path = url.pathname.replace(/\/+$/, '');
  if (!/^(\/[\w.~-]+)*$/.test(path)) {
    throw new OperatorError('may have only letters, digits and - . _ ~ between the slashes of its path');
  }
  if (isPlainHttp(issuer) && !allowHttp) {
    throw new OperatorError(
      'must be https unless it is on loopback; GATEHOUSE_ALLOW_HTTP=true lets passwords travel unencrypted',
    );
  }
  return url.origin + path;
}

export function splitSecrets(value: string): string[] {
  const secrets = value.split(',').map((secret) => secret.trim());
  if (secrets.every((secret) => secret.length >= LEAST_SECRET_LENGTH)) return secrets;
  throw new OperatorError(
    `must have ${LEAST_SECRET_LENGTH} characters or more` +
      (secrets.length > 1 ? ' in each part; a comma separates secrets' : '; gatehouse init makes one'),
  );
}

function checkDatabaseUrl(value: string): string {
  // The driver also takes a URL without a host, for a socket that its query names.
  if (/^postgres(ql)?:\/\//.test(value) && URL.canParse(value.replace('@/', '@localhost/'))) return value;
  throw new OperatorError(
    'must be a URL such as postgres://user:password@host:5432/database, with # / ? in the password percent-encoded',
  );
}

function checkSmtpUrl(value: string): string {
  if (/^smtps?:\/\//.test(value) && URL.canParse(value)) return value;
  throw new OperatorError('must be a URL such as smtps://user:password@mail.example.com');
}

function checkRanges(ranges: string[]): string[] {
  for (const range of ranges) {
    const [, address = '', bits = '1'] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
    if (Number(bits) === 0)
      throw new OperatorError(`"${range}" would let any caller choose its address; list only your proxies`);
    if (isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128)) continue;
    throw new OperatorError(`"${range}" is not an address or a range such as 10.0.0.0/8`);
  }
  return ranges;
}

function wholeNumber(least: number, most: number): (value: string) => number {
  return (value) => {
    if (/^\d+$/.test(value) && Number(value) >= least && Number(value) <= most) return Number(value);
    throw new OperatorError(`must be a whole number from ${least} to ${most}, not "${value}"`);
  };
}

function oneOf<T extends string>(choices: readonly T[]): (value: string) => T {
  return (value) => {
    const choice = choices.find((each) => each === value.toLowerCase());
    if (choice === undefined) throw new OperatorError(`must be one of: ${choices.join(', ')}`);
    return choice;
  };
}

function pemFile(label: string): (path: string) => string {
  return (path) => {
    if (path.includes('-----BEGIN'))
      throw new OperatorError('must be the path of a PEM file, not its content');
    const pem = readText(path);
    if (!pem.includes(`${label}-----`))
      throw new OperatorError(`${path} holds no PEM ${label.toLowerCase()}`);
    return pem;
  };
}
