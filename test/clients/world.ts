// The server over https, with the config files that the docs quote.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Agent, getGlobalDispatcher, setGlobalDispatcher } from 'undici';
import { afterAll, beforeAll, expect } from 'vitest';
import { parse } from 'yaml';
import { certificateFor } from '../support/certificate.js';
import { eventually } from '../support/cli.js';
import { config, SECRET } from '../support/config.js';
import { listenOnLoopback } from '../support/loopback.js';

export const tls = certificateFor('127.0.0.1', 'localhost');
export const pathOf = (name: string) => fileURLToPath(new URL(name, import.meta.url));

/** An app whose URL is not given is not started, and gets a placeholder. */
export function configWith(urls: Record<string, string>, moreClients: object[]) {
  const valueOf = (name: string) => (name.endsWith('SECRET') ? SECRET : (urls[name] ?? 'https://app.test'));
  const load = (name: string) =>
    parse(readFileSync(pathOf(name), 'utf8').replace(/\$\{(\w+)\}/g, (_, variable) => valueOf(variable)));
  const clients = [...load('../../examples/gatehouse.yaml').clients, ...load('apps/clients.yaml')];
  return config({ clients: [...clients, ...moreClients] });
}

/**
 * Makes this process's `fetch` trust the certificate, so that no library needs a setting for it.
 * Gives the origins that were asked for. One that is not on loopback is never connected to.
 */
export function useTrust() {
  const asked: string[] = [];
  const before = getGlobalDispatcher();
  const agent = new (class extends Agent {
    dispatch(options, handler) {
      const { origin, hostname } = new URL(options.origin);
      asked.push(origin);
      if (!['127.0.0.1', 'localhost'].includes(hostname)) throw new Error(`${origin} is not on loopback`);
      return super.dispatch(options, handler);
    }
  })({ connect: { ca: tls.cert } });
  beforeAll(() => setGlobalDispatcher(agent));
  afterAll(() => (setGlobalDispatcher(before), agent.destroy()));
  return asked;
}

/** An https site whose handler is set later: its URL goes into the server's config, and the issuer into the app. */
export function useSite(host = '127.0.0.1') {
  const site = { url: '', handle: (request, response) => void response.end() };
  let listener;
  beforeAll(async () => {
    listener = await listenOnLoopback((request, response) => site.handle(request, response), tls);
    site.url = `https://${host}:${listener.port}`;
  });
  afterAll(() => listener.close());
  return site;
}

/** A folder with the certificate and its key, for another program. */
export function createFolder() {
  const path = mkdtempSync(join(tmpdir(), 'gatehouse-clients-'));
  function write(name: string, content: string) {
    const file = join(path, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, content);
    return file;
  }
  const remove = () => rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  return { path, cert: write('cert.pem', tls.cert), key: write('key.pem', tls.key), write, remove };
}

/** Resolves, with a function that stops the program, once `url` answers. */
export async function startProgram(command: string, args: string[], env: object, url: string) {
  // Detached, because Apache signals its whole process group when it stops.
  const child = spawn(command, args, {
    env: { ...env },
    stdio: ['ignore', 'ignore', 'pipe'],
    detached: true,
  });
  let errors = '';
  child.stderr.on('data', (text) => (errors += text));
  const closed = once(child, 'close');
  const stop = () => (child.kill(), closed);
  try {
    await eventually(() => child.exitCode ?? fetch(url, { method: 'OPTIONS' }));
    expect(child.exitCode, errors).toBeNull();
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}
