// Which binary is loaded, in copies of the package whose prebuilds are laid out by hand.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { projectPath, scratchFolder } from '../support/files.js';

const scratch = scratchFolder();

/** Loads a copy in which only the binary for `working` loads, while node-gyp-build believes in `detected`. */
function loadCopy(working: string, detected: string): string {
  const inCopy = (...parts: string[]) => scratch(`${working}-${detected}`, ...parts);
  cpSync(projectPath('dist/core'), inCopy('dist/core'), { recursive: true });
  symlinkSync(projectPath('node_modules'), inCopy('node_modules'));
  mkdirSync(inCopy(`prebuilds/linux-${process.arch}`), { recursive: true });
  for (const libc of ['glibc', 'musl']) {
    const binary = inCopy(`prebuilds/linux-${process.arch}/coppice.${libc}.node`);
    if (libc === working) symlinkSync(projectPath('build/Release/coppice.node'), binary);
    else writeFileSync(binary, 'for another C library');
  }
  const script = `try { console.log(typeof require('./dist/core/binary.js').loadBinary().call) }
    catch (error) { console.log(error.code, error.message, error.cause.message) }`;
  const env = { ...process.env, LIBC: detected };
  return spawnSync(process.execPath, ['-e', script], { cwd: inCopy(), env, encoding: 'utf8' }).stdout.trim();
}

describe.runIf(process.platform === 'linux')('the binary', () => {
  it.each([
    ['musl', 'glibc'],
    ['glibc', 'musl'],
  ])('for %s is loaded when the one for %s fails', (working, detected) => {
    expect(loadCopy(working, detected)).toBe('function');
  });

  it('is missing when neither loads, and the first failure is the cause', () => {
    expect(loadCopy('neither', 'musl')).toMatch(/^ADDON_MISSING .*npm rebuild coppice.*coppice\.musl\.node/);
  });
});
