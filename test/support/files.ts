import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, describe, it } from 'vitest';
import { hasPublicData, NO_PUBLIC_DATA } from './public-data.mjs';

export const projectPath = (...parts) => join(fileURLToPath(new URL('../..', import.meta.url)), ...parts);

/** A folder that lasts as long as the test file. Returns a function that names a path inside it. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'coppice-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (...parts) => join(folder, ...parts);
}

/** Like `describe`, for checks on the public data sets. Without them it says that it skips. */
export function describeWithPublicData(name, body) {
  if (hasPublicData) return describe(name, body);
  console.warn(`Skipped "${name}": it ${NO_PUBLIC_DATA}`);
  return it.skip(`${name} (${NO_PUBLIC_DATA})`, () => {});
}
