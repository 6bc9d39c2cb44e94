import { fileURLToPath } from 'node:url';
import { pino } from 'pino';
import * as z from 'zod';
import { localIssuer, type LogLevel } from './config/environment.js';
import { openSource } from './config/open.js';
import { parse } from './config/problems.js';
import type { ConfigInput } from './config/schema.js';
import { openInstance } from './instance.js';
import { reserve } from './listening.js';
import { issueDirectly } from './oauth/token/direct.js';
import type { Plugin } from './plugins/plugin.js';

export interface TestServerOptions {
  /** The content of a config file, or its path. */
  config: ConfigInput | string | URL;
  plugins?: Plugin[];
  /** Default: a free one. */
  port?: number;
  /** In PEM form, for a client library that insists on https. */
  tls?: { cert: string; key: string };
  /** Default: `error`. At `info` the log says why each refused request was refused. */
  logLevel?: LogLevel;
}

export interface TokensWanted {
  /** A `client_id`. */
  client: string;
  /** A user name or a `sub`. Without it, the tokens are the client's own. */
  user?: string;
  /** Space-separated. Default: what the client would get without asking. */
  scope?: string;
  /** The user's tenant. Default: `default`. */
  tenant?: string;
}

/** Tests are seldom type-checked, and a misspelt `scope` would give a token with every scope. */
const wantedSchema = z.strictObject({
  client: z.string(),
  user: z.string().optional(),
  scope: z.string().optional(),
  tenant: z.string().optional(),
}) satisfies z.ZodType<TokensWanted>;

export interface Tokens {
  access_token: string;
  token_type: string;
  expires_in: number;
  scope?: string;
  id_token?: string;
  refresh_token?: string;
}

export interface TestServer {
  readonly issuer: string;
  /** Needs no secret or password; every other check of the token endpoint applies, and rejects with its cause. */
  tokensFor: (wanted: TokensWanted) => Promise<Tokens>;
  close: () => Promise<void>;
}

/** A throw-away server on loopback, with its database in memory. */
export async function startTestServer(options: TestServerOptions): Promise<TestServer> {
  const { config, plugins, tls, port = 0, logLevel = 'error' } = options;
  const source = await openSource(config instanceof URL ? fileURLToPath(config) : config, process.env);
  const address = await reserve({ host: 'localhost', port });
  const issuer = localIssuer({ tls }, address.port);
  const log = pino({ level: logLevel });
  const instance = await openInstance({ issuer, address, log, source, plugins, tls, secrets: [] });
  await instance.listen();
  return {
    issuer,
    tokensFor: async (wanted) => issueDirectly(instance.services, parse(wantedSchema, wanted)),
    close: () => instance.close(),
  };
}
