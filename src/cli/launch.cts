#!/usr/bin/env node
// CommonJS, because loading an ES module already starts the thread pool, whose size is then fixed.
// Each thread that has hashed a password keeps that memory, so there are no more than the cores can use.
process.env.UV_THREADPOOL_SIZE ??= String(
  Math.min(process.getBuiltinModule('node:os').availableParallelism() + 1, 4),
);

void import('./main.js');
