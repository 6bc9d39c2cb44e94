import type { Environment } from '../../config/environment.js';
import { isPrivateAddress } from '../../http/address.js';
import { quote } from '../../http/refusal.js';
import { failed, orOk, warning, type Finding } from '../finding.js';
import type { readRecentCallers } from '../store.js';

type Callers = Awaited<ReturnType<typeof readRecentCallers>>;

/** Fewer people than this may well share one address. */
const CROWD = 5;
/** A public range that is wider than this is no one's fleet of proxies. */
const LEAST_PREFIX = 8;
const TRUST =
  "Set GATEHOUSE_TRUSTED_PROXIES to the proxy's addresses, and have the proxy send X-Forwarded-For.";

/**
 * `callers` is the evidence of what the running servers see, whatever the variables here say.
 * `proxy` is the name that a proxy gave itself in the issuer's answer.
 */
export function checkProxies(
  { issuer, tls, trustedProxies = [] }: Environment,
  callers: Callers,
  proxy?: string,
): Finding[] {
  function* problems(): Iterable<Finding> {
    for (const range of trustedProxies) {
      const [address = '', bits = '128'] = range.split('/');
      const isPrivateV6 = Number(bits) === 7 && address.includes(':') && isPrivateAddress(address);
      if (Number(bits) >= LEAST_PREFIX || isPrivateV6) continue;
      yield failed(
        `${range} lets callers choose their own address, and so get around the limits on failed sign-ins`,
        "List only your proxies' addresses in GATEHOUSE_TRUSTED_PROXIES.",
      );
    }

    const [commonest] = callers;
    if (commonest?.address === null) {
      yield warning(
        'most recent requests came through a proxy that the server does not trust, so per-address limits are off',
        trustedProxies.length > 0 ? 'Restart the server with this GATEHOUSE_TRUSTED_PROXIES.' : TRUST,
      );
    } else if (
      commonest &&
      callers.length === 1 &&
      commonest.users >= CROWD &&
      isPrivateAddress(commonest.address)
    ) {
      yield warning(
        `the last ${commonest.users} users all seem to be at ${commonest.address}; if that is a proxy, one person's failed sign-ins block everyone`,
        TRUST,
      );
    } else if (trustedProxies.length === 0 && proxy !== undefined) {
      yield warning(
        `the issuer answers through ${quote(proxy)}, but no proxy is trusted, so callers' addresses are unknown`,
        TRUST,
      );
    } else if (trustedProxies.length === 0 && issuer?.startsWith('https:') && !tls) {
      yield warning(
        "the issuer is https and the server has no certificate, so a proxy is in front of it; none is trusted, so callers' addresses are unknown",
        TRUST,
      );
    }
  }
  return orOk(
    problems(),
    trustedProxies.length > 0
      ? `trusts ${trustedProxies.join(', ')}`
      : 'none is trusted, and there is no sign of one',
  );
}
