import { createProgram } from './program.js';
import { reportFailure } from './output.js';

// A reader such as `head` may leave before the output ends.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

await createProgram().parseAsync().catch(reportFailure);

// A plugin's timer or connection pool must not keep a finished command alive.
process.stdout.write('', () => setTimeout(() => process.exit(), 500).unref());
