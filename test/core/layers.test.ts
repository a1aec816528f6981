import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../support/files.js';

const scratch = scratchFolder();
const root = join(import.meta.dirname, '../..');
let projects = 0;

const SOUND = {
  'native/core/a.h': '#include <vector>',
  'native/index/b.h': '#include "core/a.h"',
  'lib/core/a.ts': 'export type A = 1;',
  'lib/cli/b.ts': "import type { A } from '../core/a.js';\nexport type B = A;",
};

function lint(args: string[], changes: Record<string, string>) {
  const cwd = scratch(`project-${projects++}`);
  for (const [file, text] of Object.entries({ ...SOUND, ...changes })) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    writeFileSync(join(cwd, file), text);
  }
  return spawnSync(process.execPath, [...args, cwd], { cwd, encoding: 'utf8' });
}

describe('the linter', () => {
  const layers = [join(root, 'scripts/lint-layers.mjs')];

  it('passes uses that point down', () => expect(lint(layers, {})).toMatchObject({ status: 0, stderr: '' }));

  it.each([
    ['lib/core/c.ts', "import type { B } from '../cli/b.js';", 'lib/core/c.ts uses lib/cli/b.ts'],
    ['lib/io/deep/c.ts', "require('../../cli/b.js');", 'lib/io/deep/c.ts uses lib/cli/b.ts'],
    ['lib/new/c.ts', '', 'lib/new/c.ts is in no layer'],
    ['native/simd/c.cpp', '#include "index/b.h"', 'native/simd/c.cpp uses native/index/b.h'],
    ['native/core/a.h', '#include "../index/b.h"', 'circle: core/a.h -> index/b.h -> core/a.h'],
  ])('refuses %s', (file, text, fault) => {
    expect(lint(layers, { [file]: text })).toMatchObject({ status: 1, stderr: expect.stringContaining(fault) });
  });

  it('refuses a circle of imports, even of types alone', () => {
    const { linter } = JSON.parse(readFileSync(join(root, 'biome.json'), 'utf8'));
    const biome = [createRequire(import.meta.url).resolve('@biomejs/biome/bin/biome'), 'lint'];
    const { status, stderr } = lint(biome, {
      'biome.json': JSON.stringify({ linter }),
      'lib/core/a.ts': "import type { B } from '../cli/b.js';\nexport type A = B[];",
    });
    expect(stderr).toContain('noImportCycles');
    expect(status).toBe(1);
  });
});
