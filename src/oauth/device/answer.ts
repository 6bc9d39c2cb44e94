// How a sign-in flow for a device ends.
import type { FastifyReply } from 'fastify';
import type { Client } from '../../clients/client.js';
import { violatedUniqueness } from '../../db/errors.js';
import { answerDevice } from '../../devices/store.js';
import { refuse as refuseGrant } from '../../grants/causes.js';
import { keepUntil } from '../../grants/grant.js';
import type { Refusal } from '../../http/refusal.js';
import { sendPage } from '../../ui/send.js';
import { deviceAnsweredPage } from '../../ui/views/device.js';
import { grantOf } from '../authorize/approve.js';
import { refuse } from '../flow/causes.js';
import type { DeviceDestination, Visit } from '../flow/flow.js';
import type { Approval } from '../flow/next-step.js';
import { contextOf } from '../flow/visit.js';

/** An answer in the last moment must still be there for the device's next poll. */
const TIME_TO_COLLECT_MS = 60_000;

export async function approveDevice(
  visit: Visit,
  client: Client,
  destination: DeviceDestination,
  approval: Approval,
): Promise<void> {
  const { db, clock, grants } = visit.services;
  const codeHash = Buffer.from(destination.codeHash, 'base64url');
  const device = await answerDevice(db, codeHash, visit.flow.id, false, clock.now());
  if (!device) throw refuse.flow_expired("the device's code has expired, or was answered elsewhere");

  const grant = await grantOf(visit, client, approval, {
    expiresAt: device.expiresAt.getTime() + TIME_TO_COLLECT_MS,
  });
  const created = await grants
    .create({ grant, user: approval.acting.user, codeHash, keepUntil: keepUntil(grant, client, clock.now()) })
    .catch((error: unknown) => {
      throw violatedUniqueness(error) === 'grants_code' ? refuse.flow_finished() : error;
    });
  if (!created) throw refuseGrant.user_changed();
}

export async function denyDevice(
  visit: Visit,
  destination: DeviceDestination,
  refusal: Refusal,
): Promise<FastifyReply> {
  const { db, clock } = visit.services;
  await answerDevice(db, Buffer.from(destination.codeHash, 'base64url'), visit.flow.id, true, clock.now());
  if (refusal.id !== 'user_declined') throw refusal;
  return showAnswered(visit, false);
}

export function showAnswered(visit: Visit, allowed: boolean): FastifyReply {
  const context = contextOf(visit);
  return sendPage(visit.reply, context, deviceAnsweredPage(context, { allowed }));
}
