// RFC 9101
import type { Client } from '../../clients/client.js';
import { Params } from '../../http/params.js';
import type { Services } from '../../services.js';
import { verifyClientJwt } from '../client-auth/client-jwt.js';
import { refuse } from './causes.js';

/** The parameters that count: those of the signed object if there is one, and then no others (§6.3). */
export async function effectiveParams(
  services: Services,
  client: Client,
  outer: Params,
  issuer: string,
): Promise<Params> {
  const jwt = outer.optional('request');
  if (jwt === undefined) {
    if (client.require_signed_request_object) throw refuse.request_object_required();
    return outer;
  }
  const invalid = refuse.request_object_invalid;
  const { payload } = await verifyClientJwt(
    services,
    client,
    jwt,
    { issuer: client.client_id, audience: issuer },
    invalid,
  );
  if ((payload.client_id ?? client.client_id) !== client.client_id)
    throw invalid('its client_id is not the one outside');
  if ('request' in payload || 'request_uri' in payload) throw invalid('it holds another request');
  // §10.8: it could pass for a client assertion, and it travels through the browser.
  if (payload.sub === client.client_id) throw invalid("its sub must not be the client's id");

  const asForm = (name: string, value: unknown): unknown =>
    typeof value === 'string' || (name === 'resource' && Array.isArray(value))
      ? value
      : JSON.stringify(value ?? undefined);
  return new Params(
    Object.fromEntries(Object.entries(payload).map(([name, value]) => [name, asForm(name, value)])),
  );
}
