import type { FastifyInstance, FastifyReply } from 'fastify';
import { refuse } from '../http/causes.js';
import { brandingFile } from './branding.js';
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

export function registerAssets(app: FastifyInstance, services: PageServices): void {
  const { registry } = services;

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
}
