import { pino } from 'pino';
import { build as pretty } from 'pino-pretty';
import { DEFAULT_DATA_DIR, localIssuer, requireSecret, type Environment } from '../config/environment.js';
import type { ConfigSource } from '../config/source.js';
import { isLoopback } from '../config/values.js';
import { hasDemo, installDevData } from '../dev/data.js';
import { curlLine, DEMO_PASSWORD } from '../dev/demo.js';
import { openInstance, type Instance } from '../instance.js';
import { reserve } from '../listening.js';
import { registerDevPages } from '../pages/dev/routes.js';
import type { Services } from '../services.js';
import { CONFIG_FILE, configPath, environment, loadConfig, type ConfigOptions } from './context.js';
import { stopRequested } from './signals.js';
import { watchConfig } from './watch.js';

export async function dev(file: string | undefined, options: ConfigOptions): Promise<void> {
  const settings = environment();
  requireSecret(settings);
  const path = configPath(file, options);
  const source = path === undefined ? undefined : await loadConfig(path);
  const watcher = watchConfig(path ?? CONFIG_FILE, source);

  const instance = await open(settings, source);
  const { services, app } = instance;
  try {
    await installDevData(services, { demo: source === undefined });
    registerDevPages(app, services);
    const stop = stopRequested();
    await instance.listen();
    console.log(banner(services, path));
    watcher.applyTo(services);
    await stop;
  } finally {
    await watcher.stop();
    await instance.close();
  }
}

async function open(settings: Environment, source?: ConfigSource): Promise<Instance> {
  const stream = pretty({
    sync: true,
    singleLine: true,
    ignore: 'pid,hostname',
    translateTime: 'SYS:HH:MM:ss',
  });
  const log = pino({ level: settings.logLevel ?? 'info' }, stream);
  const onLoopback = (host: string): boolean => isLoopback(host) || host === '::1';
  const { host = 'localhost', dataDir = DEFAULT_DATA_DIR } = settings;
  if (!onLoopback(host))
    log.warn(`HOST=${host} is ignored: dev listens on loopback only; serve listens anywhere`);

  const address = await reserve({ host: onLoopback(host) ? host : 'localhost', port: settings.port });
  const issuer = settings.issuer ?? localIssuer(settings, address.port);
  return openInstance({ ...settings, dataDir, issuer, address, log, source, dev: true });
}

function banner({ issuer, registry }: Services, path: string | undefined): string {
  const lines = hasDemo(registry.current)
    ? [
        `Sign in as    demo / ${DEMO_PASSWORD}   (or demo-manager, demo-admin)`,
        `Get a token   ${curlLine(issuer)}`,
        'Your own apps gatehouse init writes a config file',
      ]
    : [
        `Config file   ${path === undefined ? `none; ${CONFIG_FILE} is applied once it exists` : `${path}, applied at each save`}`,
      ];
  const all = [
    `Gatehouse is running at ${issuer}`,
    '',
    `Discovery     ${issuer}/.well-known/openid-configuration`,
    ...lines,
  ];
  return `\n${all.map((line) => line && `  ${line}`).join('\n')}\n`;
}
