import type { Client } from '../../clients/client.js';
import type { Services } from '../../services.js';
import { isReachedAt, type Realm } from '../../tenants/realm.js';
import { isSpent, ticketKind } from '../../tickets/store.js';
import { refuse } from '../authorize/causes.js';
import type { Flow } from '../flow/flow.js';
import { openJson, sealJson } from '../flow/sealed.js';
import { FINISHED_FLOW } from '../flow/visit.js';

const URI_PREFIX = 'urn:ietf:params:oauth:request_uri:';
export const PUSHED_LIFETIME_SECONDS = 90;
const PURPOSE = 'pushed request';

/** Sealed, since a flow may hold a one-time sign-in code. */
const tickets = ticketKind<string>(PURPOSE);

export const isPushedUri = (uri: string): boolean => uri.startsWith(URI_PREFIX);

export async function pushRequest({ db, clock, vault }: Services, flow: Flow): Promise<string> {
  const payload = sealJson(vault, PURPOSE, { ...flow, pushed: true });
  return URI_PREFIX + (await tickets.issue(db, { payload }, clock.now() + PUSHED_LIFETIME_SECONDS * 1000));
}

/** It may be opened again until its flow finishes, since browsers reload and prefetch (FAPI 2.0 §5.3.2.2). */
export async function openPushedRequest(
  { db, clock, vault }: Services,
  client: Client,
  realm: Realm,
  uri: string,
): Promise<Flow> {
  const ticket = await tickets.peek(db, uri.slice(URI_PREFIX.length), clock.now());
  const flow = openJson<Flow>(vault, PURPOSE, ticket?.payload);
  if (!flow)
    throw refuse.request_uri_invalid(`it is unknown, or older than ${PUSHED_LIFETIME_SECONDS} seconds`);
  if (flow.clientId !== client.client_id) throw refuse.request_uri_invalid('another client pushed it');
  if (!isReachedAt(flow, realm)) {
    throw refuse.request_uri_invalid('it was pushed to another issuer');
  }
  if (await isSpent(db, FINISHED_FLOW, flow.id))
    throw refuse.request_uri_invalid('its sign-in is already complete');
  return flow;
}
