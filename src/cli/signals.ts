import cluster from 'node:cluster';

/** What the primary sends to its workers; a signal would end them at once on Windows. */
export type StopRequest = 'SIGTERM' | 'SIGINT';

/** Resolves at the first request to stop. A second signal of the same kind ends the process at once. */
export function stopRequested(): Promise<StopRequest> {
  return new Promise((resolve) => {
    for (const signal of ['SIGTERM', 'SIGINT'] as const) {
      let first: number | undefined;
      process.on(signal, () => {
        // npm passes on the Ctrl-C that the terminal has already sent to the whole group.
        if (Date.now() - (first ??= Date.now()) > 1000) process.exit(1);
        resolve(signal);
      });
      cluster.worker?.on('message', (message) => message === signal && resolve(signal));
    }
  });
}
