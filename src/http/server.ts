import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import cookie from '@fastify/cookie';
import formbody from '@fastify/formbody';
import Fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import type { Logger } from 'pino';
import { randomToken } from '../crypto/secrets.js';
import { isPrivateAddress, plainAddress } from './address.js';
import { pathOf } from './request.js';
import { createUrlRewriter } from './routing.js';

export interface HttpOptions {
  issuer: string;
  log: Logger;
  trustedProxies: string[];
  tls?: { cert: string | Buffer; key: string | Buffer };
  /** Answers a URL that the router cannot read. No hook has run. */
  onBadUrl: (request: FastifyRequest, reply: FastifyReply) => void;
}

const MOST_BODY_BYTES = 128 * 1024;
/** The URL and the headers together. */
const MOST_HEAD_BYTES = 64 * 1024;

const newRequestId = (): string => randomToken(10, 'hex');

/** Fastify with this server's limits, request ids and log lines, and no routes. */
export async function createHttpServer({
  issuer,
  log,
  trustedProxies,
  tls,
  onBadUrl,
}: HttpOptions): Promise<FastifyInstance> {
  const limits = { maxHeaderSize: MOST_HEAD_BYTES };
  const app = Fastify({
    ...(tls ? { https: { ...tls, ...limits } } : { http: limits }),
    bodyLimit: MOST_BODY_BYTES,
    requestTimeout: 30_000,
    // A request that arrives while draining is still served.
    return503OnClosing: false,
    routerOptions: { maxParamLength: 1024 },
    trustProxy: trustedProxies.length > 0 && trustedProxies,
    rewriteUrl: createUrlRewriter(issuer),
    genReqId: newRequestId,
    clientErrorHandler: answerUnparsable,
    frameworkErrors(_error, request, reply) {
      request.facts = {};
      onBadUrl(request, reply.header('x-request-id', request.id));
    },
    // zod does the validating, so Fastify need not load its JSON Schema compilers.
    schemaController: { compilersFactory: { buildValidator: noCompiler, buildSerializer: noCompiler } },
  }) as FastifyInstance;

  let warned = false;
  app.decorateRequest('facts');
  app.decorateRequest('clientAddress', {
    getter(this: FastifyRequest): string | undefined {
      const address = plainAddress(this.ip);
      const forwarded =
        this.headers['x-forwarded-for'] ?? this.headers.forwarded ?? this.headers['x-real-ip'];
      if (trustedProxies.length > 0 || forwarded === undefined || !address || !isPrivateAddress(address))
        return address;
      if (!warned) {
        log.warn(
          { peer: address },
          'requests come through a proxy, but GATEHOUSE_TRUSTED_PROXIES is unset: per-address limits are off',
        );
      }
      warned = true;
      return undefined;
    },
  });

  app.addHook('onRequest', (request, reply, done) => {
    request.facts = {};
    reply.header('x-request-id', request.id);
    done();
  });
  app.addHook('onResponse', (request, reply, done) => {
    const path = pathOf(request);
    const line = {
      request_id: request.id,
      method: request.method,
      path,
      status: reply.statusCode,
      ms: Math.round(reply.elapsedTime),
      client_id: request.facts.clientId,
    };
    log[path.startsWith('/health/') || path.startsWith('/assets/') ? 'debug' : 'info'](line, 'request');
    done();
  });

  await app.register(cookie, { hook: false });
  await app.register(formbody);
  return app;
}

function noCompiler(): never {
  throw new Error('routes validate with zod, not with JSON Schema');
}

function answerUnparsable(error: Error & { code?: string }, socket: Duplex): void {
  if (!socket.writable || error.code === 'ECONNRESET') return void socket.destroy();
  const [status, description] =
    error.code === 'HPE_HEADER_OVERFLOW'
      ? [431, `The URL and headers exceed ${MOST_HEAD_BYTES / 1024} KB.`]
      : error.code === 'ERR_HTTP_REQUEST_TIMEOUT'
        ? [408, 'The request took too long to arrive.']
        : [400, 'The request is not valid HTTP.'];
  const id = newRequestId();
  const body = JSON.stringify({ error: 'invalid_request', error_description: description, request_id: id });
  socket.end(
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: application/json\r\n` +
      `x-request-id: ${id}\r\ncontent-length: ${body.length}\r\n\r\n${body}`,
  );
}
