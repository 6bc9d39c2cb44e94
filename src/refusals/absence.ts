import type { Db } from '../db/database.js';
import { quote, span } from '../http/refusal.js';
import { HOUR_MS, LIMITS } from './limits.js';
import { countRefusals, describeRecord } from './store.js';

export const isRequestId = (text: string): boolean => /^[0-9a-f]{20}$/.test(text);

/** What can be the reason that no refusal has this request id, judged by what the record holds. */
export async function whyAbsent(db: Db, now: number, requestId: string): Promise<string[]> {
  if (!isRequestId(requestId)) {
    return [
      `${requestId.length > 40 ? 'That' : quote(requestId)} is not a request id of this server, which has 20 hexadecimal digits. ` +
        'Take request_id from the error, or the x-request-id header; a proxy may have put its own id in that header.',
    ];
  }
  const { rows, oldest } = await describeRecord(db);
  const counts = await countRefusals(db, now - LIMITS.detailDays * 24 * HOUR_MS);
  const dropped = counts.filter((tally) => tally.dropped > 0).sort((a, b) => b.dropped - a.dropped);
  const total = dropped.reduce((sum, tally) => sum + tally.dropped, 0);
  const kept = `Refusals are kept for ${LIMITS.detailDays} days`;

  return [
    'The request was not refused: every response has a request id. An app or an API can still reject a good answer.',
    oldest
      ? `It is too old. ${kept}; the oldest here is from ${span(now - oldest.getTime())} ago.`
      : `It is too old, or went to a server with another database. ${kept}, and this database has none.`,
    dropped[0] &&
      `It came in a flood. ${total} refusals were only counted, above all ${dropped[0].cause} ` +
        `in the hour from ${dropped[0].hour.toISOString().slice(0, 16)}Z.`,
    rows >= LIMITS.rows &&
      `It made room for newer ones. The record is full at ${LIMITS.rows} refusals, and the most frequent go first.`,
    'It asked for a path that does not exist, or was not valid HTTP. Those are not recorded.',
    'The instance that refused it has not reached the database since, or stopped before it could.',
  ].filter((reason) => typeof reason === 'string');
}
