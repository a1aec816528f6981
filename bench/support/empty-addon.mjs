import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Compiles empty-addon.c with `cc`, against the headers of the running Node, and returns its function. */
export function emptyNativeFunction() {
  const folder = mkdtempSync(join(tmpdir(), 'coppice-empty-'));
  const [source, binary] = [fileURLToPath(new URL('empty-addon.c', import.meta.url)), join(folder, 'empty.node')];
  const flags = ['-O2', '-shared', '-fPIC', `-I${join(process.execPath, '../../include/node')}`];
  if (process.platform === 'darwin') flags.push('-undefined', 'dynamic_lookup');
  try {
    execFileSync('cc', [...flags, source, '-o', binary]);
    return createRequire(import.meta.url)(binary);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
