import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { runScript } from '../support/child.js';
import { projectPath } from '../support/files.js';
import { readArchive, writeArchive, xxh64 } from './archive.mjs';

it('has the documented format in every fixture', () => {
  expect(xxh64(Buffer.alloc(0))).toBe(0xef46db3751d8e999n);
  for (const name of readdirSync(projectPath('test/fixtures/saved')).filter((file) => file.endsWith('.coppice'))) {
    const file = readFileSync(projectPath('test/fixtures/saved', name));
    expect(writeArchive(readArchive(file)).equals(file), name).toBe(true);
  }
});

it('refuses a forged file, or uses it without harm', async () => {
  const { stdout, ...ending } = await runScript('test/fuzz/loader.mjs', '120', '1');
  expect(ending).toEqual({ code: 0, signal: null, stderr: '' });
  const { opened, refused } = JSON.parse(stdout);
  expect(Math.min(opened, refused)).toBeGreaterThan(100);
});
