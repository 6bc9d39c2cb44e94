// RFC 8628 §3.3
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { asShown, userCodeHash } from '../devices/codes.js';
import { findUnanswered, type WaitingDevice } from '../devices/store.js';
import { networkOf } from '../http/address.js';
import { paramsOf } from '../http/request.js';
import { refuse } from '../oauth/device/causes.js';
import { newFlow } from '../oauth/flow/flow.js';
import { proceed } from '../oauth/flow/proceed.js';
import { beginFlow } from '../oauth/flow/visit.js';
import { realmOf } from '../oauth/realm.js';
import { report } from '../oauth/refusals.js';
import type { Services } from '../services.js';
import { issuerOf, isReachedAt, type Realm } from '../tenants/realm.js';
import { createRateLimit } from '../throttle/rate.js';
import { pageContext } from '../ui/context.js';
import { sendPage } from '../ui/send.js';
import { deviceCodePage } from '../ui/views/device.js';

const TOPIC = 'device codes';
const MOST_WRONG_CODES = 10;

export function registerDevicePage(app: FastifyInstance, services: Services): void {
  const { db, clock, vault, addressLimits } = services;
  const limitRate = createRateLimit(clock, { perSecond: 5, burst: 50 });

  async function lookUp(
    request: FastifyRequest,
    realm: Realm,
    typed: string,
  ): Promise<WaitingDevice | undefined> {
    const address = request.clientAddress;
    // Wrong codes are counted after their look-up, which alone would let any number through at once.
    limitRate(`device codes from ${address === undefined ? 'unknown addresses' : networkOf(address)}`);
    addressLimits.check(TOPIC, address);
    const device = await findUnanswered(db, userCodeHash(vault, typed), clock.now());
    if (device && isReachedAt(device.request, realm)) return device;
    await addressLimits.countFailure(TOPIC, address, MOST_WRONG_CODES);
    report(services, request, refuse.user_code_unknown());
    return undefined;
  }

  // The form needs no csrf token: like the link with the code in it, it only leads to the confirmation.
  app.route({
    method: ['GET', 'POST'],
    url: '/device',
    async handler(request, reply) {
      const realm = realmOf(services, request);
      const typed = paramsOf(request).optional('user_code');
      const device = typed === undefined ? undefined : await lookUp(request, realm, typed);
      if (typed === undefined || !device) {
        const context = pageContext(services, request, realm);
        const form = { action: `${issuerOf(services.issuer, realm)}/device`, fields: {} };
        return sendPage(reply, context, deviceCodePage(context, { form, wrongCode: typed }));
      }
      const destination = {
        kind: 'device',
        userCode: asShown(typed),
        codeHash: device.codeHash.toString('base64url'),
      } as const;
      // §5.4: someone else may have sent the user this code, so they are always asked.
      const flow = { ...newFlow(realm, destination, clock.now()), ...device.request, prompt: ['consent'] };
      return proceed(await beginFlow(services, reply, flow));
    },
  });
}
