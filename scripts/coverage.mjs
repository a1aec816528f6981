// npm run coverage -- [test files]   Measures which lines of lib/ the tests run, and writes build-coverage/index.html.
// The tests run dist/, often in other processes. c8 gathers V8's counts from all of them, and source maps lead back.
import { join } from 'node:path';
import { root, runTool } from './shell.mjs';

runTool('typescript/bin/tsc', ['--sourceMap']);
runTool('c8/bin/c8.js', [
  ...['--all', '--src=dist', '--include=dist/**/*.js', '--reports-dir=build-coverage'],
  ...['--reporter=text', '--reporter=html'],
  ...[process.execPath, join(root, 'node_modules/vitest/vitest.mjs'), 'run', ...process.argv.slice(2)],
]);
