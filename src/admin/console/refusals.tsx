import type { VNode } from 'preact';
import * as z from 'zod';
import { text } from '../../config/values.js';
import { whyAbsent } from '../../refusals/absence.js';
import { LIMITS } from '../../refusals/limits.js';
import { findRefusals, listRefusals, type RecordedRefusal } from '../../refusals/store.js';
import { Alert, Card, Facts } from '../../ui/kit/content.js';
import { Field } from '../../ui/kit/forms.js';
import { pageByTime, pagingSchema } from '../operations/paging.js';
import { readQuery, type ConsolePage, type Visit } from './page.js';
import { Filters, Header, Listing, Pager, Time, TimeCell } from './parts.js';

const TITLE = 'Recent refusals';

const querySchema = z.object({
  ...pagingSchema.shape,
  request_id: text.optional(),
  client_id: text.optional(),
  cause: text.optional(),
});

function Explanation({ refusal }: { refusal: RecordedRefusal }): VNode {
  const { at, method, path, client_id, tenant, asked, error, description, cause, detail, fix } = refusal;
  return (
    <Card title={cause}>
      <Alert>
        <bdi>{detail}</bdi>
      </Alert>
      <Alert tone="info">
        <strong>Fix:</strong> {fix}
      </Alert>
      <Facts
        rows={[
          ['Time (UTC)', <Time at={at} />],
          ['Request', <code>{`${method} ${path}`}</code>],
          ['Client', client_id ?? undefined],
          ['Tenant', tenant ?? undefined],
          ...Object.entries(asked).map(([name, value]): [string, VNode] => [name, <code>{value}</code>]),
          ['The caller was told', `${error}: ${description}`],
        ]}
      />
    </Card>
  );
}

async function explanationOf({ admin: { services } }: Visit, requestId: string): Promise<VNode[]> {
  const found = await findRefusals(services.db, requestId);
  if (found.length > 0) return found.map((refusal) => <Explanation refusal={refusal} />);
  const reasons = await whyAbsent(services.db, services.clock.now(), requestId);
  return [
    <Alert tone="info">
      <strong>No refusal with this request id is recorded.</strong>
      {reasons.map((reason) => (
        <p>{reason}</p>
      ))}
    </Alert>,
  ];
}

async function listOf(visit: Visit, query: z.output<typeof querySchema>): Promise<VNode> {
  const filter = { cause: query.cause, clientId: query.client_id };
  const { items, next } = await pageByTime(
    query,
    (before, limit) => listRefusals(visit.admin.services.db, { ...filter, before, limit }),
    (row) => row,
  );
  return (
    <>
      <Listing
        label="List of refusals"
        columns={['Time (UTC)', 'Cause', 'Client', 'Request']}
        items={items}
        empty="No refusal is recorded."
      >
        {({ at, request_id, cause, detail, client_id, method, path }) => (
          <>
            <TimeCell at={at} />
            <td>
              <a href={visit.href('/refusals', { request_id })}>{cause}</a> <bdi class="hint">{detail}</bdi>
            </td>
            <td>{client_id}</td>
            <td class="quiet">
              <code>{`${method} ${path}`}</code>
            </td>
          </>
        )}
      </Listing>
      <Pager visit={visit} next={next} />
    </>
  );
}

export const refusalsPage: ConsolePage = {
  path: '/refusals',
  section: '/refusals',
  async show(visit) {
    const query = readQuery(visit, querySchema);
    const body = (
      <>
        <Header
          title={TITLE}
          lead={`What was asked, which check failed, and the fix. From every instance, for ${LIMITS.detailDays} days; in a flood, some are only counted.`}
        />
        <Filters>
          <Field
            name="request_id"
            label="Request id, from an error or x-request-id"
            value={query.request_id}
          />
          <Field name="client_id" label="Client" value={query.client_id} />
          <Field name="cause" label="Cause" value={query.cause} />
        </Filters>
        {query.request_id === undefined
          ? await listOf(visit, query)
          : await explanationOf(visit, query.request_id)}
      </>
    );
    return { title: TITLE, body };
  },
};
