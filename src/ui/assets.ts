import type { FastifyInstance, FastifyReply } from 'fastify';
import type { Clock } from '../db/clock.js';
import { refuse } from '../http/causes.js';
import type { Outbound } from '../http/outbound.js';
import { brandingFile } from './branding.js';
import { createClientLogos } from './client-logos.js';
import type { PageServices } from './context.js';
import { ICON_PATHS } from './styles/icon-paths.js';
import { STYLESHEET, STYLESHEET_NAME } from './styles/stylesheet.js';

const FOR_GOOD = 'public, max-age=31536000, immutable';
const FOR_AN_HOUR = 'public, max-age=3600';
const SVG = 'image/svg+xml';
const CSS = 'text/css';

const FAVICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-3 -3 30 30">' +
  `<rect x="-3" y="-3" width="30" height="30" rx="7" fill="#3451d1"/><path d="${ICON_PATHS.gate}" fill="#fff"/></svg>`;

/** Stands in for a client's logo that cannot be fetched: without script, a page cannot hide a broken image. */
const NO_LOGO =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="-6 -6 36 36">' +
  `<path d="${ICON_PATHS.apps}" fill="none" stroke="#585f6d" stroke-width="1.75" stroke-linejoin="round"/></svg>`;

function sendAsset(reply: FastifyReply, type: string, body: string | Buffer, caching: string): FastifyReply {
  return reply
    .headers({
      'content-type': type === CSS ? `${CSS}; charset=utf-8` : type,
      'cache-control': caching,
      'x-content-type-options': 'nosniff',
      // An SVG that is opened by itself is a document of this origin, and could run script.
      'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox",
    })
    .send(body);
}

export function registerAssets(
  app: FastifyInstance,
  services: PageServices & { outbound: Outbound; clock: Clock },
): void {
  const { registry } = services;
  const logoOf = createClientLogos(services.outbound, services.clock);

  // During an upgrade, another release's page may ask: it gets this release's styles, which it must not keep.
  app.get<{ Params: { name: string } }>('/assets/styles/:name', (request, reply) =>
    sendAsset(
      reply,
      CSS,
      STYLESHEET,
      `styles/${request.params.name}` === STYLESHEET_NAME ? FOR_GOOD : 'no-store',
    ),
  );

  app.get('/assets/favicon.svg', (_request, reply) => sendAsset(reply, SVG, FAVICON, FOR_AN_HOUR));

  app.get<{ Params: { name: string } }>('/assets/branding/:name', async (request, reply) => {
    const find = (): string | undefined => brandingFile(registry.current, request.params.name);
    // The page may come from an instance that saw a change first.
    if (!find()) await registry.refresh();
    const [, type, content] = /^data:([^;]+);base64,(.*)$/.exec(find() ?? '') ?? [];
    if (type === undefined || content === undefined) throw refuse.not_found('no branding file has this name');
    return sendAsset(reply, type, Buffer.from(content, 'base64'), FOR_GOOD);
  });

  app.get<{ Querystring: { client_id?: unknown } }>(
    '/assets/client-logo/:version',
    async (request, reply) => {
      const id = request.query.client_id;
      const client = typeof id === 'string' ? await registry.findClient(id) : undefined;
      const logo = client?.enabled ? await logoOf(client, request.log) : undefined;
      return logo
        ? sendAsset(reply, logo.type, logo.bytes, FOR_AN_HOUR)
        : sendAsset(reply, SVG, NO_LOGO, 'no-store');
    },
  );
}
