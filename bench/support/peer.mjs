// Runs a peer tool: a function of a Python file in bench/peers/, in the environment that COPPICE_PYTHON names.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { runtimeInfo } from 'coppice';

export class PeerMissing extends Error {}

const TYPES = {
  uint8: Uint8Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};
const MISSING_MODULE = 3;

/**
 * What gives Faiss and OpenBLAS the instruction set that coppice runs on. Left alone, the OpenBLAS inside Faiss takes
 * processors that are newer than itself for ones without AVX.
 */
export const SAME_INSTRUCTIONS = {
  avx512: { OPENBLAS_CORETYPE: 'SkylakeX' },
  avx2: { OPENBLAS_CORETYPE: 'Haswell', FAISS_SIMD_LEVEL: 'AVX2' },
}[runtimeInfo().simd];

/**
 * Calls `name(**args)` in `bench/peers/<file>.py` with every numeric library held to `threads`, and `variables` in its
 * environment. Typed arrays and matrices arrive as NumPy arrays, and arrays come back flat. The result also has the
 * process's `peakBytes`.
 */
export function peer(file, name, args, { threads, variables }) {
  const folder = mkdtempSync(join(tmpdir(), 'coppice-peer-'));
  let count = 0;
  // `this[key]` is the value before a Buffer's toJSON has turned it into a list.
  const encode = function (key) {
    const value = this[key];
    const array = ArrayBuffer.isView(value?.data) && value.cols ? value.data : value;
    if (!ArrayBuffer.isView(array)) return value;
    const path = join(folder, `in${count++}`);
    writeFileSync(path, array);
    const dtype = Object.keys(TYPES).find((type) => array instanceof TYPES[type]);
    return { $array: path, dtype, shape: array === value ? [array.length] : [value.rows, value.cols] };
  };
  const decode = (_, value) =>
    value?.$array ? new TYPES[value.dtype](Uint8Array.prototype.slice.call(readFileSync(value.$array)).buffer) : value;

  // A pinned BLAS kernel would hold NumPy back.
  const { OPENBLAS_CORETYPE: _core, OPENBLAS_L2_SIZE: _cache, ...env } = process.env;
  for (const library of ['OMP', 'OPENBLAS', 'MKL', 'NUMBA']) env[`${library}_NUM_THREADS`] = String(threads);
  Object.assign(env, variables);
  try {
    writeFileSync(join(folder, 'args.json'), JSON.stringify(args, encode));
    const host = fileURLToPath(new URL('peer_host.py', import.meta.url));
    const python = process.env.COPPICE_PYTHON ?? 'python3';
    const { status, error } = spawnSync(python, ['-B', host, file, name, folder], { env, stdio: ['ignore', 2, 2] });
    if (error || status === MISSING_MODULE) throw new PeerMissing('a peer is not installed; see docs/performance.md');
    if (status !== 0) throw new Error(`The peer ${file}.${name} failed`);
    return JSON.parse(readFileSync(join(folder, 'result.json'), 'utf8'), decode);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
