import { defineCauses } from '../http/refusal.js';

export const refuse = defineCauses({
  address_blocked: {
    error: 'temporarily_unavailable',
    status: 429,
    description: 'Too many failed tries came from this address. Try again later.',
    fix: 'Wait ten minutes, or raise accounts.lockout.attempts_per_address. Behind a proxy, set GATEHOUSE_TRUSTED_PROXIES.',
  },
  too_many_requests: {
    error: 'temporarily_unavailable',
    status: 429,
    description: 'Too many requests. Try again in a moment.',
    fix: 'Requests that store something without credentials are limited in rate on each instance. Slow down, or use a confidential client.',
  },
});
