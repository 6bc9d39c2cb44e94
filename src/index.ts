export type { ConfigInput } from './config/schema.js';
export { definePlugin } from './plugins/plugin.js';
export type {
  AuthorizationContext,
  ChoiceStep,
  GrantContext,
  HookContext,
  NoticeStep,
  Plugin,
  PluginClaims,
  PluginEvent,
  PluginGrant,
  PluginRefusal,
  PluginUser,
  VerifiedAccount,
} from './plugins/plugin.js';
export { createServer, type Server, type ServerOptions } from './server.js';
