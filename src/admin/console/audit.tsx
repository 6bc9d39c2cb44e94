import type { VNode } from 'preact';
import type * as z from 'zod';
import { span } from '../../http/refusal.js';
import { DEFAULT_TENANT } from '../../tenants/schema.js';
import { Field, LinkButton } from '../../ui/kit/forms.js';
import {
  auditFilterSchema,
  exportAudit,
  JSON_LINES,
  listAudit,
  type ShownEntry,
} from '../operations/audit.js';
import { pagingSchema } from '../operations/paging.js';
import { subNamed } from '../operations/users.js';
import { usernamesOf } from '../store.js';
import { readQuery, type ConsolePage, type Visit } from './page.js';
import { Filters, Header, Listing, Pager, TimeCell, userPath } from './parts.js';

const USER_ACTOR = 'user:';
const TYPES =
  'user.signed_in user.sign_in_failed user.locked_out user.* client.* consent.* impersonation.* factor.* grant.* key.* sign_in_code.*'.split(
    ' ',
  );

const actingSub = ({ actor }: ShownEntry): string | undefined =>
  actor?.startsWith(USER_ACTOR) ? actor.slice(USER_ACTOR.length) : undefined;

/** People type names where the trail has subs. */
async function filterOf(visit: Visit): Promise<z.output<typeof auditFilterSchema>> {
  const filter = readQuery(visit, auditFilterSchema);
  const named = async (name: string | undefined): Promise<string | undefined> =>
    name && (await subNamed(visit.admin, filter.tenant ?? DEFAULT_TENANT, name));
  const actor = /^(cli|file|system)$/.test(filter.actor ?? '') ? undefined : await named(filter.actor);
  return {
    ...filter,
    sub: (await named(filter.sub)) ?? filter.sub,
    actor: actor ? USER_ACTOR + actor : filter.actor,
  };
}

function detailOf({ detail }: ShownEntry): string {
  const textOf = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));
  return Object.entries(detail)
    .filter(([key, value]) => key !== 'sid' && [value].flat().length > 0)
    .map(([key, value]) => `${key}: ${[value].flat().map(textOf).join(', ')}`)
    .join(' · ');
}

export async function auditTable(visit: Visit, entries: ShownEntry[]): Promise<VNode> {
  const subs = entries.flatMap((entry) => [entry.sub ?? [], actingSub(entry) ?? []].flat());
  const names = await usernamesOf(visit.admin.services.db, subs);
  const user = (sub: string | undefined): VNode | string | undefined =>
    sub !== undefined && names.has(sub) ? (
      <a href={visit.href(userPath(sub))} dir="auto">
        {names.get(sub)}
      </a>
    ) : (
      sub
    );
  return (
    <Listing
      label="Audit entries"
      columns={['Time (UTC)', 'Event', 'User', 'Client', 'By']}
      items={entries}
      empty="No entry matches."
    >
      {(entry) => (
        <>
          <TimeCell at={entry.at} />
          <td>
            <code>{entry.type}</code> <bdi class="hint">{detailOf(entry)}</bdi>
          </td>
          <td>{user(entry.sub)}</td>
          <td>{entry.client_id}</td>
          <td>
            {user(actingSub(entry)) ?? entry.actor} <span class="hint">{entry.address}</span>
          </td>
        </>
      )}
    </Listing>
  );
}

const auditPage: ConsolePage = {
  path: '/audit',
  section: '/audit',
  async show(visit) {
    const { items, next } = await listAudit(visit.admin, {
      ...(await filterOf(visit)),
      ...readQuery(visit, pagingSchema),
    });
    const typed = Object.fromEntries(
      Object.keys(auditFilterSchema.shape).map((name) => [name, visit.query.optional(name)]),
    );
    const field = (name: string): { name: string; value?: string } => ({ name, value: typed[name] });
    const kept = span(visit.admin.services.registry.current.settings.audit.retain_for * 1000);
    const body = (
      <>
        <Header title="Audit" lead={`Sign-ins, failures, consent and every change, kept for ${kept}.`}>
          <LinkButton variant="secondary" href={visit.href('/audit/export', typed)}>
            Export as JSON Lines
          </LinkButton>
        </Header>
        <Filters>
          <Field {...field('type')} label="Event" list="types" />
          <Field {...field('sub')} label="User" />
          <Field {...field('client_id')} label="Client" />
          <Field {...field('actor')} label="By" />
          <Field {...field('from')} label="From" type="date" />
          <Field {...field('until')} label="Before" type="date" />
          <datalist id="types">
            {TYPES.map((type) => (
              <option value={type} />
            ))}
          </datalist>
        </Filters>
        {await auditTable(visit, items)}
        <Pager visit={visit} next={next} />
      </>
    );
    return { title: 'Audit', body };
  },
};

const exportPage: ConsolePage = {
  path: '/audit/export',
  section: '/audit',
  show: async (visit) => ({
    filename: 'audit.jsonl',
    type: JSON_LINES,
    content: await exportAudit(visit.admin, await filterOf(visit)),
  }),
};

export const AUDIT_PAGES: ConsolePage[] = [auditPage, exportPage];
