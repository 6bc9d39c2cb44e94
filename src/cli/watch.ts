import { unwatchFile, watchFile } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type { ConfigSource } from '../config/source.js';
import { hasDemo, installDevData, removeDevData } from '../dev/data.js';
import { applyAndLog } from '../instance.js';
import type { Services } from '../services.js';
import { loadConfig, VARIABLES_FILE } from './context.js';
import { describeFailure } from './output.js';

const POLL_MS = 250;
/** An editor may empty the file before it writes it. */
const SETTLE_MS = 100;

interface Watcher {
  /** A save that was made before this, while the server started, is applied now. */
  applyTo(services: Services): void;
  stop(): Promise<void>;
}

/** By polling, which also sees a save by rename and works on mounted folders. */
export function watchConfig(path: string, first?: ConfigSource): Watcher {
  const watched = new Set<string>();
  let target: Services | undefined;
  let stale = false;
  let queue = Promise.resolve();

  async function reload(): Promise<void> {
    await sleep(SETTLE_MS);
    const services = target;
    if (!services || !stale) return;
    stale = false;
    try {
      const source = await loadConfig(path);
      watch([VARIABLES_FILE, ...source.files]);
      if (hasDemo(services.registry.current)) await removeDevData(services);
      await applyAndLog(services, source, false);
      await installDevData(services, { demo: false });
      if (!isDeepStrictEqual(source.config.plugins, first?.config.plugins ?? [])) {
        services.log.warn('the list of plugins has changed; restart to load it');
      }
    } catch (error) {
      services.log.error(
        `${path} was not applied; the configuration before it stays\n${describeFailure(error)}`,
      );
    }
  }

  function watch(files: string[]): void {
    for (const file of files.map((each) => resolve(each)).filter((each) => !watched.has(each))) {
      watched.add(file);
      watchFile(file, { interval: POLL_MS, persistent: false }, (now, before) => {
        // A file that does not exist is reported once at the start.
        if (now.nlink === 0 && before.nlink === 0) return;
        stale = true;
        queue = queue.then(reload);
      });
    }
  }

  watch([path, ...(first ? [VARIABLES_FILE, ...first.files] : [])]);
  return {
    applyTo(services) {
      target = services;
      queue = queue.then(reload);
    },
    async stop() {
      target = undefined;
      await queue;
      for (const file of watched) unwatchFile(file);
    },
  };
}
