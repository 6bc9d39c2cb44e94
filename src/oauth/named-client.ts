import type { FastifyRequest } from 'fastify';
import { isDocumentUrl, type Client } from '../clients/client.js';
import { activeClient } from '../clients/lookup.js';
import { Refusal } from '../http/refusal.js';
import { originOf } from '../http/request.js';
import { learnClient } from '../registration/documents.js';
import type { Services } from '../services.js';

/** The enabled client that a request names, which may be one that a metadata document describes. */
export async function namedClient(services: Services, request: FastifyRequest, id: string): Promise<Client> {
  if (isDocumentUrl(id)) await learnClient(services, id, originOf(request, 'system'));
  const client = await activeClient(services.registry, id);
  request.facts.clientId = id;
  return client;
}

/** For pages, where a 401 would ask the browser for credentials. */
export function asPageError(error: unknown): never {
  throw error instanceof Refusal && error.status === 401 ? error.as(error.error, 400) : error;
}
