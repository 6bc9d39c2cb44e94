import type { Logger } from 'pino';
import * as z from 'zod';
import type { Signals } from '../audit/signals.js';
import { OperatorError, parse } from '../config/problems.js';
import {
  isStorableJson,
  PROTOCOL_CLAIMS,
  printableId,
  text,
  UNSTORABLE_JSON,
  type Claims,
} from '../config/values.js';
import { DatabaseUnavailable } from '../db/errors.js';
import type { Refusal } from '../http/refusal.js';
import type { User } from '../users/user.js';
import { refuse } from './causes.js';
import type {
  AuthorizationContext,
  ChoiceStep,
  GrantContext,
  NoticeStep,
  Plugin,
  PluginEvent,
  PluginGrant,
  PluginUser,
  VerifiedAccount,
} from './plugin.js';

export interface Authorization {
  clientId: string;
  user: User;
  scopes: string[];
  actor?: string;
}

export interface GrantAnswer {
  sub: string;
  amr?: string[];
  claims?: Claims;
}

/** Calls the plugins. A hook that throws, hangs or answers nonsense fails the request. */
export interface Hooks {
  readonly plugins: readonly Plugin[];
  readonly verifiesPasswords: boolean;
  /** Whether any plugin has a say in authorizations or their claims. */
  readonly watchesAuthorizations: boolean;
  grant(plugin: Plugin, grant: PluginGrant, context: Omit<GrantContext, 'signal'>): Promise<GrantAnswer>;
  verifyPassword(tenant: string, username: string, password: string): Promise<VerifiedAccount | undefined>;
  authorize(authorization: Authorization): Promise<void>;
  claims(authorization: Authorization): Promise<Claims | undefined>;
  step(plugin: Plugin, authorization: Authorization): Promise<NoticeStep | ChoiceStep | undefined>;
}

const TIME_LIMIT_MS = 5000;

const claims = z
  .record(z.string(), z.json().optional())
  .refine((value) => isStorableJson(value), UNSTORABLE_JSON);
const refusal = z.object({ refuse: z.string() });
const grantAnswer = z.union([
  refusal,
  z.object({ sub: printableId, amr: z.array(text).optional(), claims: claims.optional() }),
]);
const account = z.object({
  sub: printableId,
  username: text.optional(),
  email: text.optional(),
  emailVerified: z.boolean().optional(),
  claims: claims.optional(),
  migrate: z.boolean().optional(),
});
const step = z.discriminatedUnion('type', [
  z.object({ type: z.literal('notice'), id: text.max(200), title: text, text: z.string() }),
  z.object({
    type: z.literal('choice'),
    title: text,
    text: z.string().optional(),
    options: z.array(z.object({ value: text, label: text, claims })).min(1),
  }),
]);

export function toPluginUser({ sub, tenant, username, email, emailVerified, claims }: User): PluginUser {
  return { sub, tenant, username, email, emailVerified, claims: structuredClone(claims) };
}

export function createHooks({
  plugins,
  signals,
  log,
}: {
  plugins: Plugin[];
  signals: Signals;
  log: Logger;
}): Hooks {
  const names = plugins.map((plugin) => plugin.name);
  if (names.some((name, index) => !name || names.indexOf(name) !== index)) {
    throw new OperatorError(`each plugin needs a name of its own; these have: ${names.join(', ')}`);
  }
  for (const plugin of plugins) if (plugin.onEvent) forwardEvents(plugin, signals, log);

  async function call<T>(
    plugin: Plugin,
    hook: string,
    answer: z.ZodType<T>,
    run: (signal: AbortSignal) => unknown,
  ): Promise<T> {
    const controller = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const timeUp = new Promise((_, reject) => {
      timer = setTimeout(() => {
        reject(new Error(`no answer within ${TIME_LIMIT_MS / 1000} seconds`));
        controller.abort();
      }, TIME_LIMIT_MS);
    });
    try {
      return parse(answer, (await Promise.race([run(controller.signal), timeUp])) ?? undefined);
    } catch (error) {
      if (error instanceof DatabaseUnavailable) throw error;
      const reason = error instanceof Error ? error.message : String(error);
      throw refuse.plugin_failed(`the plugin "${plugin.name}" failed in ${hook}: ${reason}`);
    } finally {
      clearTimeout(timer);
    }
  }

  function ownClaims(plugin: Plugin, given: z.output<typeof claims> = {}): Claims {
    const kept: Claims = {};
    for (const [claim, value] of Object.entries(given)) {
      if (PROTOCOL_CLAIMS.has(claim))
        log.warn({ plugin: plugin.name, claim }, 'a plugin cannot set this claim; ignored');
      else if (value !== undefined) kept[claim] = value;
    }
    return kept;
  }

  const contextOf = (
    { user, scopes, ...rest }: Authorization,
    signal: AbortSignal,
  ): AuthorizationContext => ({
    ...rest,
    user: toPluginUser(user),
    tenant: user.tenant,
    scopes: [...scopes],
    signal,
  });

  return {
    plugins,
    verifiesPasswords: plugins.some((plugin) => plugin.verifyPassword),
    watchesAuthorizations: plugins.some((plugin) => plugin.authorize ?? plugin.claims),

    async grant(plugin, grant, context) {
      const answer = await call(plugin, `the grant ${grant.type}`, grantAnswer, (signal) =>
        grant.authorize({ ...context, signal }),
      );
      if ('refuse' in answer) throw refusalBy(plugin, answer.refuse);
      return { ...answer, claims: ownClaims(plugin, answer.claims) };
    },

    async verifyPassword(tenant, username, password) {
      for (const plugin of plugins.filter((each) => each.verifyPassword)) {
        const found = await call(plugin, 'verifyPassword', account.optional(), (signal) =>
          plugin.verifyPassword?.({ tenant, username, password, signal }),
        );
        if (found) return { ...found, claims: ownClaims(plugin, found.claims) };
      }
      return undefined;
    },

    async authorize(authorization) {
      for (const plugin of plugins.filter((each) => each.authorize)) {
        const answer = await call(plugin, 'authorize', refusal.optional(), (signal) =>
          plugin.authorize?.(contextOf(authorization, signal)),
        );
        if (answer) throw refusalBy(plugin, answer.refuse);
      }
    },

    async claims(authorization) {
      let added: Claims | undefined;
      for (const plugin of plugins.filter((each) => each.claims)) {
        const answer = await call(plugin, 'claims', claims.optional(), (signal) =>
          plugin.claims?.(contextOf(authorization, signal)),
        );
        added = { ...added, ...ownClaims(plugin, answer) };
      }
      return added;
    },

    async step(plugin, authorization) {
      if (!plugin.step) return undefined;
      const answer = await call(plugin, 'step', step.optional(), (signal) =>
        plugin.step?.(contextOf(authorization, signal)),
      );
      if (answer?.type !== 'choice') return answer;
      return {
        ...answer,
        options: answer.options.map((option) => ({ ...option, claims: ownClaims(plugin, option.claims) })),
      };
    },
  };
}

function refusalBy(plugin: Plugin, reason: string): Refusal {
  return refuse.plugin_refused(`the plugin "${plugin.name}" refused: ${reason}`).describedAs(reason);
}

function forwardEvents(plugin: Plugin, signals: Signals, log: Logger): void {
  const tell = (event: PluginEvent): void => {
    Promise.resolve()
      .then(() => plugin.onEvent?.(structuredClone(event)))
      .catch((error: unknown) => log.warn({ plugin: plugin.name, err: error }, 'a plugin failed in onEvent'));
  };
  signals.on('audit', ({ type, tenant, sub, clientId, detail }) =>
    tell({ type, tenant, sub, clientId, detail }),
  );
  signals.on('tokens', ({ grantType, ...rest }) =>
    tell({ type: 'tokens.issued', ...rest, detail: { grantType } }),
  );
  signals.on('refusal', ({ refusal, requestId, tenant, clientId }) =>
    tell({ type: 'request.refused', tenant, clientId, detail: { cause: refusal.id, requestId } }),
  );
}
