import { pino, type Logger } from 'pino';

/** JSON lines on standard output. Those of one turn of the event loop share a write, which costs more than a line. */
export function createJsonLog(level = 'info'): Logger {
  const output = pino.destination(1);
  let pending = '';

  function flush(): void {
    if (pending) output.write(pending);
    pending = '';
  }

  function write(line: string): void {
    if (!pending) setImmediate(flush);
    pending += line;
  }

  process.once('exit', flush);
  return pino({ level }, { write });
}
