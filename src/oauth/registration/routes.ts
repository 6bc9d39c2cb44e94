// RFC 7591 §3, RFC 7592 §2
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Client } from '../../clients/client.js';
import type { StoredSecret } from '../../clients/secrets.js';
import { randomToken, sha256 } from '../../crypto/secrets.js';
import { toSeconds } from '../../db/clock.js';
import { Refusal } from '../../http/refusal.js';
import { originOf } from '../../http/request.js';
import { refuse } from '../../registration/causes.js';
import { invalidMetadata, metadataOf, type Identity } from '../../registration/metadata.js';
import { findRegistration } from '../../registration/store.js';
import type { Services } from '../../services.js';
import { corsRoute } from '../cors.js';
import { realmOf } from '../realm.js';

const PATH = '/connect/register';

const bearerOf = (request: FastifyRequest): string =>
  /^bearer +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1] ?? '';
const unauthorized = (detail: string): Refusal =>
  refuse.registration_token_invalid(detail).withHeader('www-authenticate', 'Bearer error="invalid_token"');

export function registerRegistration(app: FastifyInstance, services: Services): void {
  const { db, clock, registry, registrations } = services;

  function describe(
    reply: FastifyReply,
    client: Client,
    token: string,
    secret?: string,
  ): Record<string, unknown> {
    reply.header('cache-control', 'no-store');
    return {
      ...metadataOf(client),
      client_secret: secret,
      client_secret_expires_at: client.secrets.length > 0 ? 0 : undefined,
      registration_access_token: token,
      registration_client_uri: `${services.issuer}${PATH}/${client.client_id}`,
    };
  }

  /** A secret is made when the client first needs one, and is shown only then. */
  async function save(
    reply: FastifyReply,
    clientId: string,
    token: string,
    kept: StoredSecret[] = [],
  ): Promise<Record<string, unknown>> {
    let secret: string | undefined;
    const secrets = (): StoredSecret[] =>
      kept.length > 0 ? kept : [{ sha256: sha256((secret = randomToken())).toString('base64') }];
    const identity: Identity = { client_id: clientId, defaultMethod: 'client_secret_basic', secrets };
    const origin = originOf(reply.request, `client:${clientId}`);
    registrations.limitRate(origin);
    const client = await registrations.save(reply.request.body, identity, origin, sha256(token));
    return describe(reply, client, token, secret);
  }

  corsRoute(app, services, { method: ['POST'], url: PATH, anyOrigin: true }, async (request, reply) => {
    const { dynamic, initial_access_tokens: secrets } = registry.current.settings.client_registration;
    if (!dynamic || realmOf(services, request).tenantIssuer) throw refuse.registration_closed();
    if (secrets.length > 0) {
      const attempt = {
        holder: 'registration',
        secrets,
        presented: [bearerOf(request)],
        address: () => request.clientAddress,
      };
      await services.checkSecret(attempt).catch((error: unknown) => {
        throw error instanceof Refusal && error.status === 401
          ? unauthorized('it is none of the initial access tokens')
          : error;
      });
    }
    const registered = await save(reply, randomToken(16, 'hex'), randomToken());
    return reply.code(201).send({ ...registered, client_id_issued_at: toSeconds(clock.now()) });
  });

  corsRoute(
    app,
    services,
    { method: ['GET', 'PUT', 'DELETE'], url: `${PATH}/:id`, anyOrigin: true },
    async (request, reply) => {
      const { id } = request.params as { id: string };
      const token = bearerOf(request);
      await registry.refresh();
      const client = registry.current.client(id);
      const registration =
        client?.selfRegistered && client.enabled ? await findRegistration(db, id) : undefined;
      if (!client || !registration?.tokenHash?.equals(sha256(token)))
        throw unauthorized('it is not the token of an enabled client at this URL');
      request.facts.clientId = id;

      if (request.method === 'DELETE') {
        await registrations.remove(id, originOf(request, `client:${id}`));
        return reply.code(204).send();
      }
      if (request.method !== 'PUT') return describe(reply, client, token);
      if ((request.body as { client_id?: unknown } | null | undefined)?.client_id !== id) {
        throw invalidMetadata([{ path: ['client_id'], message: "must be the client's own" }]);
      }
      return save(reply, id, token, client.secrets);
    },
  );
}
