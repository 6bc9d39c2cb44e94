// Runs the built command line in real processes. `npm test` builds first.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { expect, vi } from 'vitest';

const MAIN = fileURLToPath(new URL('../../dist/bundle/gatehouse.cjs', import.meta.url));
const OURS = /^(GATEHOUSE_|DATABASE_URL|SMTP_URL|HOST$|PORT$|LOG_LEVEL$)/;
const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name)));

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 25 });

/** A folder of its own to run commands in. `close` ends what still runs there and removes it. */
export function createWorkspace(variables = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'gatehouse-cli-'));
  const started = [];

  function start(args, { env = {}, input = '' } = {}) {
    const child = spawn(process.execPath, [MAIN, ...args], {
      cwd: folder,
      env: { ...inherited, ...variables, ...env },
    });
    child.stdin.on('error', () => {}).end(input);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += stripVTControlCharacters(text)));
    }
    let ended = false;
    const finished = once(child, 'close').then(([code]) => {
      ended = true;
      return { code, ...output };
    });
    const running = {
      child,
      output,
      finished,
      /** The match, once standard output has one. */
      async printed(pattern) {
        await eventually(() =>
          expect(ended || pattern.test(output.stdout), output.stdout + output.stderr).toBe(true),
        );
        expect(output.stdout, output.stderr).toMatch(pattern);
        return pattern.exec(output.stdout);
      },
      stop(signal = 'SIGINT') {
        child.kill(signal);
        return finished;
      },
    };
    started.push(running);
    return running;
  }

  const run = (args, options?) => start(args, options).finished;

  return {
    folder,
    start,
    run,
    async json(args, options?) {
      const { code, stdout, stderr } = await run([...args, '--json'], options);
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    },
    write: (name, content) =>
      writeFileSync(join(folder, name), typeof content === 'string' ? content : JSON.stringify(content)),
    async close() {
      await Promise.all(started.map((running) => running.stop('SIGKILL')));
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
