import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { eventually } from '../../support/cli.js';
import { findProgram, POSTGRES_USER } from '../../support/programs.js';

/** A file of deploy/, with its addresses and paths replaced. */
export function filledIn(name: string, replacements: Record<string, string>) {
  let text = readFileSync(new URL(`../../../deploy/${name}`, import.meta.url), 'utf8');
  for (const [shipped, ours] of Object.entries(replacements)) {
    if (!text.includes(shipped)) throw new Error(`deploy/${name} has no "${shipped}"`);
    text = text.replaceAll(shipped, ours);
  }
  return text;
}

/** A folder, and system programs that run in it. */
export function createHost() {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-drill-'));
  if (POSTGRES_USER) chownSync(folder, POSTGRES_USER.uid, POSTGRES_USER.gid);
  const options = { ...POSTGRES_USER, cwd: folder };
  const stops = new Set<() => Promise<unknown>>();

  return {
    folder,
    path: (name: string) => join(folder, name),
    write(name: string, content: string) {
      writeFileSync(join(folder, name), content, { mode: 0o644 });
      return join(folder, name);
    },
    run: (program: string, ...args: string[]) => promisify(execFile)(findProgram(program)!, args, options),

    /** Resolves once the port is open. `quit` is the signal that ends the program and its children at once. */
    async serve(program: string, args: string[], port: number, quit: NodeJS.Signals) {
      const child = spawn(findProgram(program)!, args, { ...options, stdio: ['ignore', 'ignore', 'pipe'] });
      let log = '';
      child.stderr.on('data', (text) => (log = (log + text).slice(-4000)));
      const exited = once(child, 'exit');
      const stop = (signal = quit) => {
        child.kill(signal);
        return exited;
      };
      stops.add(stop);
      await eventually(async () => {
        if (child.exitCode !== null) return;
        const socket = connect(port, '127.0.0.1');
        await once(socket, 'connect').finally(() => socket.destroy());
      });
      if (child.exitCode !== null) throw new Error(`${program} did not start: ${log}`);
      return { stop, reload: () => child.kill('SIGHUP') };
    },
    async close() {
      await Promise.all([...stops].map((stop) => stop()));
      rmSync(folder, { recursive: true, force: true });
    },
  };
}

export type Host = ReturnType<typeof createHost>;
