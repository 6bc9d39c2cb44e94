import type { Db } from '../db/database.js';
import { sweepOf } from '../db/expiry.js';
import type { Realm } from '../tenants/realm.js';

export interface DeviceRequest extends Realm {
  clientId: string;
  scopes: string[];
  resources?: string[];
  mfa?: true;
}

export interface WaitingDevice {
  codeHash: Buffer;
  request: DeviceRequest;
  denied: boolean;
  /** Seconds. */
  interval: number;
  polledAt: Date | null;
  expiresAt: Date;
}

const COLUMNS = `code_hash as "codeHash", request, denied, poll_interval as interval, polled_at as "polledAt",
  expires_at as "expiresAt"`;

/** False if the user code is taken. */
export async function insertDevice(
  db: Db,
  userCodeHash: string,
  device: Omit<WaitingDevice, 'denied' | 'polledAt'>,
): Promise<boolean> {
  const rows = await db.query(
    `insert into device_requests (code_hash, user_code_hash, request, poll_interval, expires_at)
     values ($1, $2, $3, $4, $5) on conflict do nothing returning 1`,
    [device.codeHash, userCodeHash, JSON.stringify(device.request), device.interval, device.expiresAt],
  );
  return rows.length > 0;
}

export async function findDevice(db: Db, codeHash: Buffer): Promise<WaitingDevice | undefined> {
  return (
    await db.query<WaitingDevice>(`select ${COLUMNS} from device_requests where code_hash = $1`, [codeHash])
  )[0];
}

export async function findUnanswered(
  db: Db,
  userCodeHash: string,
  now: number,
): Promise<WaitingDevice | undefined> {
  const sql = `select ${COLUMNS} from device_requests where user_code_hash = $1 and answered_by is null and expires_at > $2`;
  return (await db.query<WaitingDevice>(sql, [userCodeHash, new Date(now)]))[0];
}

/** Only one flow can answer; it may repeat its answer after a fault. */
export async function answerDevice(
  db: Db,
  codeHash: Buffer,
  flowId: string,
  denied: boolean,
  now: number,
): Promise<WaitingDevice | undefined> {
  const rows = await db.query<WaitingDevice>(
    `update device_requests set answered_by = $2, denied = $3
     where code_hash = $1 and expires_at > $4 and (answered_by is null or (answered_by = $2 and denied = $3))
     returning ${COLUMNS}`,
    [codeHash, flowId, denied, new Date(now)],
  );
  return rows[0];
}

export async function recordPoll(db: Db, codeHash: Buffer, interval: number, now: number): Promise<void> {
  await db.query('update device_requests set polled_at = $2, poll_interval = $3 where code_hash = $1', [
    codeHash,
    new Date(now),
    interval,
  ]);
}

export const sweepDevices = sweepOf('device_requests');
