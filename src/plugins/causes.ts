import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  plugin_refused: {
    error: 'invalid_grant',
    description: 'The request was refused.',
    fix: 'The detail names the plugin and gives its reason, which the client also receives.',
  },
  plugin_failed: {
    error: 'temporarily_unavailable',
    status: 503,
    description: 'An extension of this server failed. Try again.',
    fix: 'The detail names the plugin and the hook that threw, returned something invalid, or took more than five seconds. Nothing was issued or spent.',
  },
});
