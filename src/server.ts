import { pino } from 'pino';
import {
  DEFAULT_PORT,
  localIssuer,
  readEnvironment,
  requireSecret,
  type LogLevel,
} from './config/environment.js';
import { OperatorError } from './config/problems.js';
import type { ConfigInput } from './config/schema.js';
import { openSource } from './config/open.js';
import { openInstance } from './instance.js';
import { reserve } from './listening.js';
import type { Plugin } from './plugins/plugin.js';

/** Most are what the variable of the same name is to `gatehouse serve`. The variables themselves are not read. */
export interface ServerOptions {
  /** The public URL. Default: `http://localhost:{port}`. */
  issuer?: string;
  allowHttp?: boolean;
  /** The content of a config file, or its path. It is applied at start. */
  config?: ConfigInput | string;
  plugins?: Plugin[];
  databaseUrl?: string;
  /** In place of `databaseUrl`: the folder of an embedded database, for development and trials. */
  dataDir?: string;
  /** The master secret; required with `databaseUrl`. Comma-separated to rotate. */
  secret?: string;
  /** Default: `localhost`. */
  host?: string;
  /** Default: 5080. 0 picks a free one. */
  port?: number;
  /** In PEM form. */
  tls?: { cert: string; key: string };
  trustedProxies?: string[];
  smtpUrl?: string;
  /** Default: `info`. */
  logLevel?: LogLevel;
}

export interface Server {
  readonly issuer: string;
  readonly port: number;
  listen(): Promise<void>;
  /** Fails readiness, goes on serving for `drainSeconds` (default 0), lets requests finish, and stops. */
  close(options?: { drainSeconds?: number }): Promise<void>;
}

/** Opens the database, migrates it and applies the configuration. */
export async function createServer(options: ServerOptions): Promise<Server> {
  const { config, plugins, dataDir, tls, host = 'localhost', port = DEFAULT_PORT } = options;
  const settings = readEnvironment({
    GATEHOUSE_ISSUER: options.issuer,
    GATEHOUSE_ALLOW_HTTP: options.allowHttp ? 'true' : undefined,
    GATEHOUSE_SECRET: options.secret,
    GATEHOUSE_TRUSTED_PROXIES: options.trustedProxies?.join(','),
    DATABASE_URL: options.databaseUrl,
    SMTP_URL: options.smtpUrl,
    LOG_LEVEL: options.logLevel,
    PORT: String(port),
  });
  if ((settings.databaseUrl === undefined) === !dataDir) {
    throw new OperatorError('createServer needs either databaseUrl or dataDir');
  }
  requireSecret(settings);

  const source = config === undefined ? undefined : await openSource(config, process.env);
  const address = await reserve({ host, port });
  const issuer = settings.issuer ?? localIssuer({ tls }, address.port);
  const log = pino({ level: settings.logLevel ?? 'info' });
  const instance = await openInstance({ ...settings, issuer, address, log, source, plugins, dataDir, tls });
  return {
    issuer,
    port: address.port,
    listen: () => instance.listen(),
    close: ({ drainSeconds = 0 } = {}) => instance.close(drainSeconds * 1000),
  };
}
