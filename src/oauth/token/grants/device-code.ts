// RFC 8628 §3.4, §3.5
import { DEVICE_GRANT } from '../../../clients/schema.js';
import { deviceCodeHash } from '../../../devices/codes.js';
import { findDevice, recordPoll } from '../../../devices/store.js';
import { FIRST_GENERATION, UNSPENT_CODE } from '../../../grants/grant.js';
import type { Refusal } from '../../../http/refusal.js';
import type { Services } from '../../../services.js';
import { refuse } from '../../device/causes.js';
import { checkOwnership, type GrantType, type TokenRequest } from '../grant.js';

const SLOW_DOWN_SECONDS = 5;
/** The network may bring two punctual polls closer together. */
const JITTER_MS = 1000;

export function deviceCodeGrant({ db, clock, grants }: Pick<Services, 'db' | 'clock' | 'grants'>): GrantType {
  async function whyNotYet(request: TokenRequest, codeHash: Buffer): Promise<Refusal> {
    const device = await findDevice(db, codeHash);
    if (!device) return refuse.device_code_unknown();
    checkOwnership(request, device.request);
    const now = clock.now();
    if (device.denied) return refuse.device_denied();
    if (device.expiresAt.getTime() <= now) return refuse.device_code_expired();
    const tooFast = now - (device.polledAt?.getTime() ?? 0) < device.interval * 1000 - JITTER_MS;
    await recordPoll(db, codeHash, device.interval + (tooFast ? SLOW_DOWN_SECONDS : 0), now);
    return tooFast
      ? refuse.device_polls_too_fast(`the interval is ${device.interval} seconds`)
      : refuse.device_pending();
  }

  return {
    type: DEVICE_GRANT,
    parameters: ['device_code'],
    scopes: 'granted',
    continuesGrant: true,
    async authorize(request) {
      const codeHash = deviceCodeHash(request.params.required('device_code'));
      const stored = await grants.byCode(codeHash);
      if (!stored) throw await whyNotYet(request, codeHash);
      const { grant } = stored;
      checkOwnership(request, grant);
      if (grant.generation !== UNSPENT_CODE) throw refuse.device_code_unknown('it has been redeemed');
      if ((grant.details.code?.expiresAt ?? 0) <= clock.now()) throw refuse.device_code_expired();
      return { kind: 'grant', stored, scopes: grant.scopes, generation: FIRST_GENERATION };
    },
  };
}
