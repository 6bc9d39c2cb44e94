// The public plugin interface. It imports nothing, so that a plugin compiles against it alone.

export type JsonValue = string | number | boolean | null | JsonValue[] | { [name: string]: JsonValue };
export type PluginClaims = Record<string, JsonValue>;
type Eventually<T> = T | Promise<T>;

export interface PluginUser {
  sub: string;
  tenant: string;
  username: string;
  email?: string;
  emailVerified: boolean;
  claims: PluginClaims;
}

export interface HookContext {
  tenant: string;
  /** Aborted when the hook's five seconds are up. */
  signal: AbortSignal;
}

export interface AuthorizationContext extends HookContext {
  clientId: string;
  user: PluginUser;
  scopes: string[];
  /** Under impersonation, the `sub` of the real user. */
  actor?: string;
}

/** The reason is shown to the client as `error_description`. */
export interface PluginRefusal {
  refuse: string;
}

export interface GrantContext<Parameter extends string = string> extends HookContext {
  clientId: string;
  params: Record<Parameter, string>;
  /** Finds users of the request's tenant only. */
  users: {
    bySub(sub: string): Promise<PluginUser | undefined>;
    byUsername(username: string): Promise<PluginUser | undefined>;
  };
}

export interface PluginGrant<Parameter extends string = string> {
  /** The `grant_type`. A client must list it. */
  type: string;
  /** Form parameters that the request must have. */
  parameters: readonly Parameter[];
  /** Says whose tokens to issue. The token endpoint does every other check. */
  authorize(
    context: GrantContext<Parameter>,
  ): Eventually<{ sub: string; amr?: string[]; claims?: PluginClaims } | PluginRefusal>;
}

/** An account in the other system. It is created here at its first sign-in. */
export interface VerifiedAccount {
  /** Its stable id, which becomes the user's `sub`. */
  sub: string;
  /** Default: the name that was typed. */
  username?: string;
  email?: string;
  emailVerified?: boolean;
  claims?: PluginClaims;
  /** Store the password here, and never ask the plugin about this user again. */
  migrate?: boolean;
}

/** Shown once to each user for each `id`. */
export interface NoticeStep {
  type: 'notice';
  id: string;
  title: string;
  text: string;
}

/** Asked once in each session for each client. The chosen option's claims go into the grant's tokens. */
export interface ChoiceStep {
  type: 'choice';
  title: string;
  text?: string;
  options: { value: string; label: string; claims: PluginClaims }[];
}

export interface PluginEvent {
  /** An audit entry's type, such as `user.signed_in`; or `tokens.issued`, or `request.refused`. */
  type: string;
  tenant?: string;
  sub?: string;
  clientId?: string;
  detail?: Record<string, unknown>;
}

export interface Plugin {
  /** Names the plugin in the log. */
  name: string;
  grants?: PluginGrant[];
  /** Asked for a name that has no password here. Undefined means a wrong name or password. */
  verifyPassword?: (
    context: HookContext & { username: string; password: string },
  ) => Eventually<VerifiedAccount | undefined>;
  /** Claims for access tokens, ID tokens and userinfo; asked each time that these are made. */
  claims?: (context: AuthorizationContext) => Eventually<PluginClaims | undefined>;
  /** Asked at authorize, and for every token request that has a user. */
  authorize?: (context: AuthorizationContext) => Eventually<PluginRefusal | undefined>;
  /** One more page after sign-in, in browser flows. */
  step?: (context: AuthorizationContext) => Eventually<NoticeStep | ChoiceStep | undefined>;
  /** Told afterwards; it cannot fail or delay the request. */
  onEvent?: (event: PluginEvent) => Eventually<void>;
}

/** Types a plugin, and each grant's `params` from its `parameters`. */
export function definePlugin<const Parameter extends string = never>(
  plugin: Omit<Plugin, 'grants'> & { grants?: PluginGrant<Parameter>[] },
): Plugin {
  return plugin;
}
