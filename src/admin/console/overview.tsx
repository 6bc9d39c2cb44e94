import type { VNode } from 'preact';
import { countAudit } from '../../audit/search-store.js';
import { HOUR_MS } from '../../refusals/limits.js';
import { countRefusals, type Tally } from '../../refusals/store.js';
import { listAudit } from '../operations/audit.js';
import { countTotals } from '../store.js';
import { auditTable } from './audit.js';
import { BarChart, type Bar } from './chart.js';
import type { ConsolePage, Visit } from './page.js';
import { formatCount, Header, Listing, Named, Tabs } from './parts.js';

interface Period {
  key: string;
  label: string;
  steps: number;
  stepHours: number;
}

const DAY: Period = { key: '24h', label: '24 hours', steps: 24, stepHours: 1 };
const PERIODS: Period[] = [
  DAY,
  { key: '7d', label: '7 days', steps: 28, stepHours: 6 },
  { key: '30d', label: '30 days', steps: 30, stepHours: 24 },
];
const MOST_ROWS = 5;

function barsOf({ steps, stepHours }: Period, from: number, counts: { at: Date; count: number }[]): Bar[] {
  const format = new Intl.DateTimeFormat('en-GB', {
    timeZone: 'UTC',
    day: 'numeric',
    month: 'short',
    ...(stepHours < 24 && { hour: '2-digit', minute: '2-digit' }),
  });
  const stepMs = stepHours * HOUR_MS;
  const bars = Array.from({ length: steps }, (_, index) => ({
    label: format.format(from + index * stepMs),
    count: 0,
  }));
  for (const { at, count } of counts) {
    const bar = bars[Math.floor((at.getTime() - from) / stepMs)];
    if (bar) bar.count += count;
  }
  return bars;
}

function TopCauses({ visit, tallies }: { visit: Visit; tallies: Tally[] }): VNode {
  const totals = new Map<string, number>();
  for (const { cause, count } of tallies) totals.set(cause, (totals.get(cause) ?? 0) + count);
  const top = [...totals].sort(([, a], [, b]) => b - a).slice(0, MOST_ROWS);
  return (
    <Listing
      label="Causes"
      columns={['Cause', 'Refusals']}
      items={top}
      empty="Nothing was refused in this time."
    >
      {([cause, count]) => (
        <>
          <Named href={visit.href('/refusals', { cause })} name={cause} />
          <td>{formatCount(count)}</td>
        </>
      )}
    </Listing>
  );
}

export const overviewPage: ConsolePage = {
  path: '',
  section: '',
  async show(visit) {
    const { db, clock, registry, issuer } = visit.admin.services;
    const period = PERIODS.find(({ key }) => key === visit.query.optional('period')) ?? DAY;
    const stepMs = period.stepHours * HOUR_MS;
    const from = (Math.floor(clock.now() / stepMs) - period.steps + 1) * stepMs;
    // One after the other: a request holds one connection.
    const { users, sessions } = await countTotals(db, clock.now());
    const signIns = await countAudit(db, ['user.signed_in'], from, stepMs);
    const refusals = await countRefusals(db, from);
    const latest = await listAudit(visit.admin, { limit: MOST_ROWS });
    const tiles: [label: string, count: number, href: string][] = [
      ['Users', users, visit.href('/users')],
      ['Open sessions', sessions, visit.href('/audit', { type: 'user.signed_in' })],
      ['Clients', registry.current.resources('client').length, visit.href('/clients')],
      ['APIs', registry.current.resources('api').length, visit.href('/apis')],
    ];
    const body = (
      <>
        <Header title="Overview" lead={issuer} />
        <div class="tiles">
          {tiles.map(([label, count, href]) => (
            <a class="card tile" href={href}>
              <span class="hint">{label}</span> <span class="figure">{formatCount(count)}</span>
            </a>
          ))}
        </div>
        <Tabs
          label="Period"
          links={PERIODS.map((each) => ({
            label: each.label,
            href: visit.here({ period: each.key }),
            current: each === period,
          }))}
        />
        <div class="columns">
          <BarChart title="Sign-ins" tone="info" bars={barsOf(period, from, signIns)} />
          <BarChart
            title="Refusals"
            tone="error"
            bars={barsOf(
              period,
              from,
              refusals.map(({ hour, count }) => ({ at: hour, count })),
            )}
          />
        </div>
        <h2>Why requests were refused</h2>
        <TopCauses visit={visit} tallies={refusals} />
        <h2>Latest activity</h2>
        {await auditTable(visit, latest.items)}
      </>
    );
    return { title: 'Overview', body };
  },
};
