import { DatabaseUnavailable } from './errors.js';

const MOST_PER_STATEMENT = 100;
/** More than one, so that a statement which waits for a lock or a standby does not hold up all others. */
const MOST_IN_FLIGHT = 2;

interface Waiting<Input, Output> {
  input: Input;
  resolve: (output: Output) => void;
  reject: (error: unknown) => void;
}

/**
 * Gathers concurrent calls into one statement. `run` answers in the order of its inputs.
 * A call only joins a statement that has not been sent, and is answered after its commit,
 * so it sees and promises exactly what a statement of its own would.
 */
export function batched<Input, Output>(
  run: (inputs: Input[]) => Promise<Output[]>,
): (input: Input) => Promise<Output> {
  const queue: Waiting<Input, Output>[] = [];
  let inFlight = 0;
  let scheduled = false;

  function schedule(): void {
    if (scheduled || inFlight >= MOST_IN_FLIGHT || queue.length === 0) return;
    scheduled = true;
    setImmediate(() => {
      scheduled = false;
      inFlight += 1;
      void send(queue.splice(0, MOST_PER_STATEMENT)).then(() => {
        inFlight -= 1;
        schedule();
      });
      schedule();
    });
  }

  async function send(calls: Waiting<Input, Output>[]): Promise<void> {
    try {
      const outputs = await run(calls.map((call) => call.input));
      calls.forEach((call, index) => call.resolve(outputs[index] as Output));
    } catch (error) {
      if (error instanceof DatabaseUnavailable) {
        // Those still queued would only wait for the same time-out, one statement after another.
        for (const call of [...calls, ...queue.splice(0)]) call.reject(error);
      } else if (calls.length === 1) {
        calls[0]?.reject(error);
      } else {
        // One bad input must not fail its neighbours.
        for (const call of calls) await send([call]);
      }
    }
  }

  return (input) =>
    new Promise((resolve, reject) => {
      queue.push({ input, resolve, reject });
      schedule();
    });
}

/** Puts rows that carry their input's ordinal `n` (from 1) back in the order of the inputs. */
export function byOrdinal<Row extends { n: number }>(count: number, rows: Row[]): (Row | undefined)[] {
  const ordered = new Array<Row | undefined>(count).fill(undefined);
  for (const row of rows) ordered[row.n - 1] = row;
  return ordered;
}
