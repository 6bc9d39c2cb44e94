import { servesTenant, type Client } from '../../clients/client.js';
import type { Snapshot } from '../../config/snapshot.js';
import type { Run } from '../context.js';
import { quote } from '../report.js';
import { GRANT_KINDS, inBatches, type Table, type Tables } from '../sources/tables.js';
import { keepAnalyzed } from '../store.js';
import { readGrants, type SourceGrant } from './rows.js';
import * as store from './store.js';
import { toTokenWrite } from './tokens.js';

interface Target {
  /** With what this import has added. */
  configuration: Snapshot;
  /** The subs that are other people's here than in the source. */
  strangers: Set<string>;
}

/** A string is the reason why the grant has no place here. */
function clientOf(
  grant: SourceGrant,
  owner: store.Owner | undefined,
  target: Target,
  { tenant }: Run,
): Client | string {
  const client = target.configuration.client(grant.clientId);
  if (!client || !servesTenant(client, tenant))
    return `The client ${quote(grant.clientId)} does not exist here, or does not serve this tenant.`;
  if (grant.sub === undefined) return client;
  if (!owner || target.strangers.has(grant.sub))
    return 'Its user does not exist in this tenant; import the users with it, or before it.';
  if (grant.type === 'user_consent') return client;
  if (!owner.enabled) return 'Its user is disabled.';
  return grant.createdAt < (owner.passwordChangedAt?.getTime() ?? 0)
    ? "Its user's password has since been changed here."
    : client;
}

async function importBatch(table: Table, grants: SourceGrant[], target: Target, run: Run): Promise<void> {
  const { tx, id, tenant, report } = run;
  const subs = new Set(grants.flatMap(({ sub }) => sub ?? []));
  const owners = new Map((await store.findOwners(tx, tenant, [...subs])).map((owner) => [owner.sub, owner]));
  const tokens = new Map<string, store.TokenWrite>();
  const consents = new Map<string, store.ConsentWrite>();

  for (const grant of grants) {
    const client = clientOf(grant, owners.get(grant.sub ?? ''), target, run);
    if (typeof client === 'string') {
      report.leftOut(grant.where, client);
    } else if (grant.type === 'user_consent') {
      const { sub, clientId, scopes, createdAt } = grant;
      consents.set(JSON.stringify([sub, clientId]), {
        sub,
        client_id: clientId,
        scopes,
        at: new Date(createdAt),
      });
    } else {
      const write = toTokenWrite(grant, client, run);
      if (typeof write === 'string') report.countLeftOut(table.label, write);
      else tokens.set(write.hash, write);
    }
  }

  function count(what: string, outcome: store.Outcome | undefined): void {
    if (outcome && outcome !== 'gone') report.imported(what, outcome);
    else
      report.countLeftOut(
        table.label,
        'An earlier import brought it, and it has since been used up, revoked or withdrawn here.',
      );
  }
  const writes = [...tokens.values()];
  const outcomes = await store.writeTokens(tx, id, tenant, writes);
  writes.forEach((write, index) =>
    count(write.reference ? 'reference_tokens' : 'refresh_tokens', outcomes[index]),
  );
  for (const outcome of await store.writeConsents(tx, id, tenant, [...consents.values()]))
    count('consents', outcome);
}

/** Returns the issuers that the tokens name. */
export async function importGrants(tables: Tables, target: Target, run: Run): Promise<Set<string>> {
  const { tx, id, tenant, report } = run;
  const issuers = new Set<string>();
  const analyze = keepAnalyzed(tx, [
    'grants',
    'refresh_tokens',
    'reference_tokens',
    'imported_tokens',
    'consents',
    'imported_consents',
  ]);
  const present = tables.all.filter(({ kind }) => GRANT_KINDS.includes(kind));

  for (const table of present) {
    for await (const grants of inBatches(readGrants(table, run))) {
      await importBatch(table, grants, target, run);
      for (const grant of grants)
        if ('issuer' in grant && grant.issuer && issuers.size < 20) issuers.add(grant.issuer);
      await analyze();
    }
  }

  // What was revoked or used up at the source after a rehearsal must not go on working here.
  const withdrawn = {
    tokens: present.some(({ kind }) => kind !== 'Consents') ? await store.withdrawTokens(tx, id, tenant) : 0,
    consents: present.some(({ kind }) => kind !== 'Tokens')
      ? await store.withdrawConsents(tx, id, tenant)
      : 0,
  };
  for (const [what, count] of Object.entries(withdrawn)) {
    if (count > 0)
      report.changed(
        what,
        `The ${what} that an earlier import brought, and that are no longer live in the source, were removed.`,
        count,
      );
  }
  return issuers;
}
