import { Readable } from 'node:stream';
import * as z from 'zod';
import { searchAudit, type AuditFilter, type AuditRow } from '../../audit/search-store.js';
import { moment, text } from '../../config/values.js';
import { instant, iso, type Admin } from './admin.js';
import { pageByTime, pagingSchema, type Paged } from './paging.js';

export const JSON_LINES = 'application/jsonl';
const EXPORT_BATCH = 1000;

export const auditFilterSchema = z.strictObject({
  type: text.optional().describe('Such as `user.signed_in`, or `client.*`.'),
  sub: text.optional().describe('The user whom it concerns.'),
  client_id: text.optional().describe('The client that it concerns.'),
  actor: text.optional().describe('Who did it: `user:{sub}`, `client:{id}`, `cli`, `file` or `system`.'),
  tenant: text.optional(),
  address: text.optional(),
  request_id: text.optional(),
  from: moment.optional().describe('At or after this time.'),
  until: moment.optional().describe('Before this time.'),
});
export const auditQuerySchema = auditFilterSchema.extend(pagingSchema.shape);

export const shownEntrySchema = z.object({
  id: z.string(),
  at: instant,
  type: z.string(),
  actor: z.string().optional(),
  tenant: z.string().optional(),
  sub: z.string().optional(),
  client_id: z.string().optional(),
  address: z.string().optional(),
  request_id: z.string().optional(),
  detail: z.record(z.string(), z.unknown()),
});
export type ShownEntry = z.output<typeof shownEntrySchema>;

function show(row: AuditRow): ShownEntry {
  return {
    id: row.id,
    at: iso(row.at),
    type: row.type,
    actor: row.actor ?? undefined,
    tenant: row.tenant ?? undefined,
    sub: row.sub ?? undefined,
    client_id: row.client_id ?? undefined,
    address: row.address ?? undefined,
    request_id: row.request_id ?? undefined,
    detail: row.detail,
  };
}

/** Newest first. */
export function listAudit(
  { services }: Admin,
  query: z.output<typeof auditQuerySchema>,
): Promise<Paged<ShownEntry>> {
  return pageByTime(
    query,
    (after, limit) => searchAudit(services.db, query, { order: 'desc', after, limit }),
    show,
  );
}

/** Oldest first, a batch at a time, so that a slow reader holds neither memory nor a connection. */
export async function exportAudit({ services }: Admin, filter: AuditFilter): Promise<Readable> {
  const read = (after?: AuditRow): Promise<AuditRow[]> =>
    searchAudit(services.db, filter, { order: 'asc', after, limit: EXPORT_BATCH });

  async function* lines(first: AuditRow[]): AsyncGenerator<string> {
    for (let rows = first; rows.length > 0; rows = await read(rows.at(-1)))
      yield rows.map((row) => `${JSON.stringify(show(row))}\n`).join('');
  }
  // The first batch is read before the answer starts, so that an outage is still an error status.
  return Readable.from(lines(await read()), { objectMode: false });
}
