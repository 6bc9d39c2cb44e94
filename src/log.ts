import { pino, type Logger } from 'pino';

/** JSON lines on standard output. Those of one turn of the event loop share a write, which costs more than a line. */
export function createJsonLog(level = 'info'): Logger {
  // A write on the thread pool costs more, and would pile lines up in memory behind a slow reader.
  const output = pino.destination({ dest: 1, sync: true });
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
