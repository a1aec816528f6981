import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const dist = fileURLToPath(new URL('dist', import.meta.url));

// Tests run the built package, as users do. Forked workers keep each file's choice of instruction set to itself.
export default defineConfig({
  resolve: {
    alias: [
      { find: /^coppice$/, replacement: `${dist}/index.js` },
      { find: /^coppice\/(\w+)$/, replacement: `${dist}/$1/index.js` },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    pool: 'forks',
    setupFiles: process.env.NODE_V8_COVERAGE ? ['test/support/coverage.ts'] : [],
    // The default leaves a core free, which doubles the time on two.
    maxWorkers: Math.max(2, availableParallelism() - 1),
    testTimeout: 120_000,
    hookTimeout: 120_000,
    server: { deps: { external: [/\/dist\//] } },
  },
});
