// Only serves files: any static host could do its job.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import Fastify from 'fastify';

const library = pathToFileURL(createRequire(import.meta.url).resolve('oidc-client-ts/package.json'));
const read = (path, base = import.meta.url) => readFileSync(new URL(path, base));

export function buildSpa(settings) {
  const { issuer, apiUrl } = settings;
  const app = Fastify();
  // The tokens are within reach of any script on the page, so no other script may run there.
  const policy = `default-src 'self'; connect-src ${issuer}/ ${apiUrl}; frame-src 'self' ${issuer}/; frame-ancestors 'self'`;
  const serve = (url, type, content) =>
    app.get(url, (request, reply) =>
      reply.type(`text/${type}; charset=utf-8`).header('content-security-policy', policy).send(content()),
    );

  for (const url of ['/', '/callback']) serve(url, 'html', () => read('public/index.html'));
  for (const url of ['/auth.js', '/main.js']) serve(url, 'javascript', () => read(`public${url}`));
  serve('/style.css', 'css', () => read('../style.css'));
  serve('/oidc-client-ts.js', 'javascript', () => read('dist/browser/oidc-client-ts.min.js', library));
  serve('/settings.js', 'javascript', () => `export default ${JSON.stringify(settings)};`);
  return app;
}
