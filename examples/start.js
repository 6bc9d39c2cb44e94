// `npm run examples`: starts `gatehouse dev` with gatehouse.yaml, then the three apps.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { buildApi } from './api/app.js';
import { buildSpa } from './spa/app.js';
import { buildWeb } from './web/app.js';

const { PORT = 5080, SPA_PORT = 5081, WEB_PORT = 5082, API_PORT = 5083, EXAMPLES_DATA_DIR } = process.env;
const [issuer, spaUrl, webUrl, apiUrl] = [PORT, SPA_PORT, WEB_PORT, API_PORT].map(
  (port) => `http://localhost:${port}`,
);
const [apiSecret, webSecret] = [randomUUID(), randomUUID()];

// The demo users must never land in a database that the shell happens to name.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(GATEHOUSE_|DATABASE_URL|SMTP_URL|HOST$)/.test(name),
);
const gatehouse = spawn(process.execPath, ['../dist/bundle/gatehouse.cjs', 'dev', 'gatehouse.yaml'], {
  cwd: fileURLToPath(new URL('.', import.meta.url)),
  stdio: ['ignore', 'pipe', 'inherit'],
  env: {
    ...Object.fromEntries(inherited),
    PORT,
    GATEHOUSE_DATA_DIR: EXAMPLES_DATA_DIR,
    SPA_URL: spaUrl,
    WEB_URL: webUrl,
    API_SECRET: apiSecret,
    WEB_SECRET: webSecret,
  },
});
gatehouse.on('close', (code) => process.exit(process.exitCode ?? code ?? 1));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => gatehouse.kill(signal));

createInterface({ input: gatehouse.stdout }).on('line', (line) => {
  console.log(line);
  if (line.includes('Gatehouse is running')) gatehouse.emit('ready');
});
await once(gatehouse, 'ready');

try {
  const api = await buildApi({ issuer, secret: apiSecret, allowedOrigin: spaUrl });
  const web = await buildWeb({ issuer, secret: webSecret, appUrl: webUrl, apiUrl, spaUrl });
  const spa = buildSpa({ issuer, apiUrl, webUrl });
  await api.listen({ port: Number(API_PORT) });
  await web.listen({ port: Number(WEB_PORT) });
  await spa.listen({ port: Number(SPA_PORT) });
  console.log(`  Shop (SPA)    ${spaUrl}
  Portal (web)  ${webUrl}
  Orders (API)  ${apiUrl}/orders
  Sign in as    alice (a manager) or bob, with the password demo-password
`);
} catch (error) {
  const advice = error.code === 'EADDRINUSE' ? '; set SPA_PORT, WEB_PORT or API_PORT' : '';
  console.error(`The examples did not start: ${error.message}${advice}`);
  process.exitCode = 1;
  gatehouse.kill();
}
