import * as z from 'zod';
import { isStorable } from '../../http/params.js';
import { invalid } from '../refusals.js';

export const pagingSchema = z.strictObject({
  after: z.string().max(4096).optional().describe('The `next` of the page before.'),
  limit: z.coerce.number().int().min(1).max(500).default(50).describe('The most items on a page.'),
});
export type Paging = z.output<typeof pagingSchema>;

export interface Paged<Item> {
  items: Item[];
  /** Absent on the last page. */
  next?: string;
}

export function pagedSchema(item: z.ZodType): z.ZodType {
  return z.object({
    items: z.array(item),
    next: z.string().optional().describe('Send it as `after` for the next page. Absent on the last.'),
  });
}

interface Source<Row, Item> {
  /** Up to `limit` rows whose keys follow `after`. */
  read(range: { after?: string; limit: number }): Row[] | Promise<Row[]>;
  keyOf(row: Row): string;
  /** What every key looks like, where the database would refuse another. */
  keyPattern?: RegExp;
  show(row: Row): Item;
}

/** Pages by key and not by offset, so a page costs the same anywhere, and changes between two pages skip nothing. */
export async function page<Row, Item>(
  { after: cursor, limit }: Paging,
  source: Source<Row, Item>,
): Promise<Paged<Item>> {
  const after = cursor === undefined ? undefined : Buffer.from(cursor, 'base64url').toString();
  if (
    after !== undefined &&
    (cursorOf(after) !== cursor || !isStorable(after) || source.keyPattern?.test(after) === false)
  )
    throw invalid(['after'], 'must be the next of an earlier page of this list');
  const rows = await source.read({ after, limit: limit + 1 });
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  return {
    items: rows.slice(0, limit).map((row) => source.show(row)),
    next: last === undefined ? undefined : cursorOf(source.keyOf(last)),
  };
}

/** For a list that is at hand as a whole. */
export function pageOfList<Row, Item>(
  paging: Paging,
  rows: Row[],
  keyOf: (row: Row) => string,
  show: (row: Row) => Item,
): Promise<Paged<Item>> {
  const read: Source<Row, Item>['read'] = ({ after = '', limit }) =>
    rows
      .filter((row) => keyOf(row) > after)
      .sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1))
      .slice(0, limit);
  return page(paging, { read, keyOf, show });
}

export interface Position {
  at: Date;
  id: string;
}

/** For a trail that is ordered by time, and by id within one moment. */
export function pageByTime<Row extends Position, Item>(
  paging: Paging,
  read: (after: Position | undefined, limit: number) => Promise<Row[]>,
  show: (row: Row) => Item,
): Promise<Paged<Item>> {
  return page(paging, {
    read({ after, limit }) {
      const [time, id] = after?.split(' ') ?? [];
      return read(id === undefined ? undefined : { at: new Date(Number(time)), id }, limit);
    },
    keyOf: ({ at, id }) => `${at.getTime()} ${id}`,
    keyPattern: /^\d{1,14} \d{1,18}$/,
    show,
  });
}

const cursorOf = (key: string): string => Buffer.from(key).toString('base64url');
