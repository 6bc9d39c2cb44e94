#!/usr/bin/env node
// CommonJS, because loading an ES module already starts the thread pool, whose size is then fixed.
// Each thread that has hashed a password keeps that memory, so there are no more than the cores can use.
process.env.UV_THREADPOOL_SIZE ??= String(
  Math.min(process.getBuiltinModule('node:os').availableParallelism() + 1, 4),
);

// Node 21 has this. Without it, pg finds out where it runs by loading all of fetch.
Object.assign(globalThis, 'navigator' in globalThis ? {} : { navigator: { userAgent: 'Node.js/20' } });

void import('./main.js');
