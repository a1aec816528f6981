import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';

function namesIn(folder: string, files: RegExp, declaration: RegExp): string[] {
  const root = join(import.meta.dirname, '../..', folder);
  return readdirSync(root, { recursive: true, encoding: 'utf8' })
    .filter((file) => files.test(file))
    .flatMap((file) => [...readFileSync(join(root, file), 'utf8').matchAll(declaration)].map(([, name]) => name))
    .sort();
}

it('declares each native function once, and no other', () => {
  const registered = namesIn('native', /\.cpp$/, /^COPPICE_FUNCTION\((\w+)\)/gm);
  expect(registered).toContain('tanimotoSearch');
  expect(namesIn('lib', /(^|[\\/])native[\w-]*\.ts$/, /^ {4}(\w+)\(\s*args:/gm)).toEqual(registered);
});
