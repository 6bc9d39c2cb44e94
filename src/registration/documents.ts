// OAuth Client ID Metadata Documents: the client's id is the URL of its metadata.
import type { Origin } from '../audit/audit.js';
import type { Registry } from '../config/registry.js';
import type { Clock } from '../db/clock.js';
import type { Db } from '../db/database.js';
import { OutboundError } from '../http/outbound.js';
import { quote, Refusal } from '../http/refusal.js';
import { refuse } from './causes.js';
import type { Registrations } from './registrations.js';
import { findRegistration } from './store.js';

const FRESH_MS = 10 * 60_000;
/** How long a stored copy serves while its document cannot be read. */
const STALE_MS = 86_400_000;

interface Dependencies {
  db: Db;
  clock: Clock;
  registry: Registry;
  registrations: Registrations;
}

/** If the id is a document's URL, makes sure that a recent copy is stored as a client. */
export async function learnClient(
  { db, clock, registry, registrations }: Dependencies,
  url: string,
  origin: Origin,
): Promise<void> {
  const known = await registry.findClient(url);
  if (known && !(known.selfRegistered && known.enabled)) return;
  if (!registry.current.settings.client_registration.metadata_documents) {
    if (known) throw refuse.metadata_document_unusable('client_registration.metadata_documents is off');
    return;
  }
  const age = known ? clock.now() - ((await findRegistration(db, url))?.updatedAt.getTime() ?? 0) : Infinity;
  if (age < FRESH_MS) return;

  const unusable = (why: string): Refusal => refuse.metadata_document_unusable(`${quote(url)}: ${why}`);
  const parsed = URL.parse(url);
  if (
    url.length > 255 ||
    !parsed ||
    parsed.pathname === '/' ||
    url !== parsed.origin + parsed.pathname + parsed.search
  ) {
    throw unusable(
      'the URL must have a path, and no user, fragment or dot segments, in at most 255 characters',
    );
  }
  try {
    registrations.limitRate(origin);
    const metadata = await registrations.fetchJson(url);
    if (
      typeof metadata !== 'object' ||
      !metadata ||
      !('client_id' in metadata) ||
      metadata.client_id !== url
    ) {
      throw unusable('its client_id is not its own URL');
    }
    const secrets = (): never => {
      throw unusable('a published client cannot have a secret');
    };
    if ('client_secret' in metadata) secrets();
    await registrations.save(metadata, { client_id: url, defaultMethod: 'none', secrets }, origin);
  } catch (error) {
    const passing = error instanceof OutboundError || (error instanceof Refusal && error.status === 429);
    if (passing && age < STALE_MS) return;
    // Not a credential error, on which an app would drop its user's tokens.
    if (passing && known) throw unusable(error.message).as('temporarily_unavailable', 503);
    throw error instanceof OutboundError || (error instanceof Refusal && error.status === 400)
      ? unusable(error.message)
      : error;
  }
}
