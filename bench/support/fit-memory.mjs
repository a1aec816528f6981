// The peak memory of a process that reads a matrix from a file and clusters it once, as a peer's process does.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as coppice from 'coppice';
import { inFreshProcess, peakBytes } from './measure.mjs';

export async function fitFile({ method, path, rows, cols, options }) {
  const bytes = readFileSync(path);
  const data = new Float64Array(bytes.buffer, bytes.byteOffset, rows * cols);
  const before = peakBytes();
  await Reflect.get(coppice, method)({ data, rows, cols }, options);
  return before;
}

/** `method` names an export, and `X` is a float64 matrix. Returns the peak after the fit, and that before it. */
export function peakOfFit(method, { data, rows, cols }, options) {
  const folder = mkdtempSync(join(tmpdir(), 'coppice-bench-'));
  try {
    const path = join(folder, 'X');
    writeFileSync(path, data);
    // Extra certificates, which some machines set, would add megabytes to Node's own share.
    const env = { NODE_EXTRA_CA_CERTS: undefined };
    const child = inFreshProcess(import.meta.url, 'fitFile', { method, path, rows, cols, options }, env);
    return { peakBytes: child.peakBytes, bytesBefore: child.result };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
