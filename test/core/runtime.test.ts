import { spawnSync } from 'node:child_process';
import { runtimeInfo } from 'coppice';
import { expect, it } from 'vitest';
import { projectPath } from '../support/files.js';

const simdUnder = (COPPICE_SIMD) =>
  spawnSync(process.execPath, ['-p', 'require("coppice").runtimeInfo().simd'], {
    cwd: projectPath(),
    env: { ...process.env, COPPICE_SIMD },
    encoding: 'utf8',
  });

it('takes the widest instruction set unless told otherwise', () => {
  expect(simdUnder('').stdout.trim()).toBe(runtimeInfo().availableSimd.at(-1));
  for (const simd of runtimeInfo().availableSimd) expect(simdUnder(simd).stdout.trim()).toBe(simd);
});

it('refuses an instruction set that the processor lacks', () => {
  expect(simdUnder('mmx').stderr).toMatch(/Expected one of portable.* for COPPICE_SIMD/);
});
