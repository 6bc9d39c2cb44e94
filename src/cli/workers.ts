import cluster, { type Worker } from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import { stopRequested, type StopRequest } from './signals.js';

const RESTART_DELAY_MS = 1000;

/** Runs `count` servers on one port until a signal stops them, and replaces any that dies. */
export async function supervise(count: number, port: number, log: Logger): Promise<void> {
  const listening = new Set<Worker>();
  let stopping: StopRequest | undefined;
  const stop = (worker: Worker, request: StopRequest): void => void worker.send(request, () => {});
  void stopRequested().then((request) => {
    stopping = request;
    for (const worker of listening) stop(worker, request);
  });

  function fork(): { started: Promise<boolean>; ended: Promise<number | string> } {
    const worker = cluster.fork({ PORT: String(port) });
    // A message to a worker that has just died; its exit is what counts.
    worker.on('error', () => {});
    const ended = new Promise<number | string>((resolve) => {
      worker.once('exit', (code: number | null, signal) => resolve(code ?? signal));
    }).finally(() => listening.delete(worker));
    const started = new Promise<boolean>((resolve) => {
      worker.once('exit', () => resolve(false));
      worker.once('listening', () => {
        listening.add(worker);
        if (stopping) stop(worker, stopping);
        resolve(true);
      });
    });
    return { started, ended };
  }

  async function keepRunning(ended: Promise<number | string>): Promise<void> {
    for (let status = await ended; !stopping; status = await fork().ended) {
      log.error({ status }, 'a worker ended; starting another');
      await sleep(RESTART_DELAY_MS);
      if (stopping) return;
    }
  }

  // One goes first, so that a start that cannot succeed says why once, and ends.
  const first = fork();
  if (!(await first.started)) {
    if (!stopping) process.exitCode = 1;
    return;
  }
  const others = Array.from({ length: stopping ? 0 : count - 1 }, fork);
  await Promise.all([first, ...others].map(({ ended }) => keepRunning(ended)));
}
