import type { Origin } from '../audit/audit.js';
import { resolveClient, type Client } from '../clients/client.js';
import type { ClientDocument } from '../clients/schema.js';
import type { Edit, Editor } from '../config/editor.js';
import { InvalidInput } from '../config/problems.js';
import type { Registry } from '../config/registry.js';
import type { Snapshot } from '../config/snapshot.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { networkOf } from '../http/address.js';
import { OutboundError, type Outbound } from '../http/outbound.js';
import type { Keys } from '../keys/keys.js';
import { createRateLimit } from '../throttle/rate.js';
import { refuse } from './causes.js';
import { clientFrom, invalidMetadata, withOperatorsSettings, type Identity } from './metadata.js';
import { deleteRegistrations, reviewRegistrations, writeRegistration } from './store.js';

export interface Registrations {
  /** Throws when an address, or everyone together, makes this server fetch or store too often. */
  limitRate(origin: Origin): void;
  /** Creates or replaces the client that the metadata describes. */
  save(metadata: unknown, identity: Identity, origin: Origin, tokenHash?: Buffer): Promise<Client>;
  remove(clientId: string, origin: Origin): Promise<void>;
  removeUnused(): Promise<void>;
  /** JSON from a URL that a stranger chose. Throws an `OutboundError`. */
  fetchJson(url: string): Promise<unknown>;
}

interface Dependencies {
  db: Db;
  clock: Clock;
  registry: Registry;
  editor: Editor;
  keys: Keys;
  outbound: Outbound;
}

const DAY_MS = 86_400_000;
const MOST_DOCUMENT_BYTES = 16 * 1024;

export function createRegistrations({
  db,
  clock,
  registry,
  editor,
  keys,
  outbound,
}: Dependencies): Registrations {
  const perAddress = createRateLimit(clock, { perSecond: 1 / 60, burst: 30 });
  const overall = createRateLimit(clock, { perSecond: 1, burst: 100 });
  const unusedMs = (): number => registry.current.settings.client_registration.unused_lifetime * 1000;
  const nextReview = (): number => clock.now() + Math.min(DAY_MS, unusedMs());

  async function fetchJson(url: string): Promise<unknown> {
    const init = {
      publicOnly: true,
      mostBytes: MOST_DOCUMENT_BYTES,
      headers: { accept: 'application/json' },
    };
    const response = await outbound.fetch(url, init);
    if (response.status !== 200)
      throw new OutboundError('bad_answer', `it answered with status ${response.status}`);
    return response.json().catch(() => {
      throw new OutboundError('bad_answer', 'its answer is not JSON');
    });
  }

  /** OpenID Connect Dynamic Client Registration §5 */
  async function checkSector({ sector_identifier_uri: url, redirect_uris }: ClientDocument): Promise<void> {
    if (url === undefined) return;
    const listed = await fetchJson(url).catch((error: unknown) => {
      if (!(error instanceof OutboundError)) throw error;
    });
    if (
      Array.isArray(listed) &&
      redirect_uris.length > 0 &&
      redirect_uris.every((uri) => listed.includes(uri))
    )
      return;
    throw invalidMetadata([
      { path: ['sector_identifier_uri'], message: 'must serve a JSON list with every redirect URI' },
    ]);
  }

  function planSave(current: Snapshot, document: ClientDocument): Edit[] {
    const stored = current.resource('client', document.client_id);
    if (stored && stored.owner !== 'registration')
      throw refuse.registration_token_invalid('an operator manages this client');
    const { max_clients } = current.settings.client_registration;
    if (
      !stored &&
      current.resources('client').filter(({ owner }) => owner === 'registration').length >= max_clients
    ) {
      throw refuse.registration_full(`there are ${max_clients} self-registered clients`);
    }
    const input = stored ? withOperatorsSettings(document, stored.document) : document;
    return [{ kind: 'client', name: document.client_id, input, owner: 'registration' }];
  }

  async function removeIn(tx: Db, clientIds: string[], origin: Origin): Promise<void> {
    const plan = (current: Snapshot): Edit[] =>
      clientIds
        .filter((name) => current.resource('client', name)?.owner === 'registration')
        .map((name) => ({ kind: 'client', name, input: null }));
    await editor.edit(plan, origin, { tx });
    await deleteRegistrations(tx, clientIds);
  }

  return {
    fetchJson,
    limitRate({ address }) {
      if (address !== undefined) perAddress(`registrations from ${networkOf(address)}`);
      overall('registrations');
    },
    async save(metadata, identity, origin, tokenHash) {
      const document = clientFrom(metadata, identity, registry.current, keys.algs());
      await checkSector(document);
      await db.transaction(async (tx) => {
        await editor
          .edit((current) => planSave(current, document), origin, { tx })
          .catch((error: unknown) => {
            // The metadata can contradict an operator's setting, such as a profile.
            throw error instanceof InvalidInput ? invalidMetadata(error.problems) : error;
          });
        await writeRegistration(tx, document.client_id, tokenHash, clock.now(), nextReview());
      });
      await registry.refresh();
      return resolveClient(document, true);
    },
    async remove(clientId, origin) {
      await db.transaction((tx) => removeIn(tx, [clientId], origin));
      await registry.refresh();
    },
    async removeUnused() {
      const unused = await reviewRegistrations(db, clock.now(), clock.now() - unusedMs(), nextReview());
      // One that was disabled stays, or it would come back as new.
      const gone = unused.filter((id) => registry.current.client(id)?.enabled !== false);
      if (gone.length === 0) return;
      await db.transaction((tx) => removeIn(tx, gone, { actor: 'system' }));
      await registry.refresh();
    },
  };
}
