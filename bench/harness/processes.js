// Child processes, their cores and their use of the machine, from Linux's /proc.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';

/** USER_HZ, which is the same on every architecture that Node runs on. */
const TICKS_PER_SECOND = 100;
const running = new Set();
let ending = false;

const proc = (path) => readFileSync(`/proc/${path}`, 'utf8');
const statusField = (pid, name) => new RegExp(`^${name}:\\s*(\\S+)`, 'm').exec(proc(`${pid}/status`))[1];

/** Moves this process to the load's core, and returns that and the servers'. */
export function claimCores() {
  const [server, load] = statusField('self', 'Cpus_allowed_list')
    .split(',')
    .flatMap((range) => {
      const [first, last = first] = range.split('-').map(Number);
      return Array.from({ length: last - first + 1 }, (_, n) => first + n);
    });
  if (load === undefined) throw new Error('the benchmark needs two cores');
  execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', String(load), String(process.pid)]);
  return { server, load };
}

/** Runs a command on one core, with its output in the file `log`. It is interrupted even if we are killed. */
export function launch(command, { core, log, ipc = false, ...options }) {
  if (ending) throw new Error('the benchmark is stopping');
  const output = openSync(log, 'w');
  const child = spawn('setpriv', ['--pdeathsig', 'INT', 'taskset', '--cpu-list', String(core), ...command], {
    stdio: ['ignore', output, output, ...(ipc ? ['ipc'] : [])],
    ...options,
  });
  closeSync(output);
  const handle = {
    child,
    exited: once(child, 'exit').finally(() => running.delete(handle)),
    output: () => readFileSync(log, 'utf8'),
    async succeeded() {
      const [code, signal] = await handle.exited;
      if (code !== 0) throw new Error(`${command[0]} ended with ${code ?? signal}:\n${handle.output()}`);
    },
    async until(isReady) {
      const deadline = performance.now() + 60_000;
      while (!(await isReady().catch(() => false))) {
        if (!running.has(handle) || performance.now() > deadline)
          throw new Error(`${command.join(' ')} did not start:\n${handle.output()}`);
        await pause(10);
      }
    },
    async stop() {
      child.kill('SIGINT');
      const timer = setTimeout(() => child.kill('SIGKILL'), 20_000);
      await handle.exited;
      clearTimeout(timer);
    },
  };
  running.add(handle);
  return handle;
}

/** The newest first, so that Postgres outlives its clients. */
export async function stopAll() {
  ending = true;
  for (const handle of [...running].reverse()) await handle.stop();
}

/** Of all threads, and of the children that have ended: utime, stime, cutime and cstime in proc(5). */
export function cpuSeconds(pid) {
  const fields = proc(`${pid}/stat`).split(') ').at(-1).split(' ');
  return fields.slice(11, 15).reduce((sum, ticks) => sum + Number(ticks), 0) / TICKS_PER_SECOND;
}

export function familyCpuSeconds(pid) {
  let seconds = cpuSeconds(pid);
  for (const child of proc(`${pid}/task/${pid}/children`).match(/\d+/g) ?? []) {
    try {
      seconds += cpuSeconds(child);
    } catch (error) {
      if (error.code !== 'ENOENT' && error.code !== 'ESRCH') throw error;
    }
  }
  return seconds;
}

/** Whoever used it, the hypervisor included. */
export function busySeconds(core) {
  const line = new RegExp(`^cpu${core} (.*)`, 'm').exec(proc('stat'))[1];
  const [user, nice, system, , , irq, softirq, steal] = line.split(' ').map(Number);
  return (user + nice + system + irq + softirq + steal) / TICKS_PER_SECOND;
}

export const rssMegabytes = (pid) => Number(statusField(pid, 'VmRSS')) / 1024;
export const peakMegabytes = (pid) => Number(statusField(pid, 'VmHWM')) / 1024;

/** Waits out the requests that the load left behind, which would take time from the next server's turn. */
export async function quiet(pid) {
  for (let looks = 0; looks < 300; looks += 1) {
    const before = cpuSeconds(pid);
    await pause(100);
    if (cpuSeconds(pid) === before) return;
  }
}
