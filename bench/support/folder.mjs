import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A case that works in a temporary folder. `work` gets a function from a name to its path there. */
export const inFolder = (work) => async () => {
  const folder = mkdtempSync(join(tmpdir(), 'coppice-bench-'));
  try {
    await work((name) => join(folder, name));
  } finally {
    rmSync(folder, { recursive: true });
  }
};
