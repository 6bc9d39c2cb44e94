// The command line of a checkout. One process, so that a signal reaches the server.
await import('./build.js');
await import('../dist/bundle/gatehouse.cjs');
