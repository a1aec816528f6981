import { callSync } from './addon.js';
import { usableCores } from './cpu-count.js';

export type InstructionSet = 'portable' | 'avx2' | 'avx512' | 'neon';

export interface RuntimeInfo {
  /** The kernels in use. The environment variable `COPPICE_SIMD` forces a choice. */
  simd: InstructionSet;
  /** What this processor can run, the widest last. */
  availableSimd: InstructionSet[];
  /** Whether the kernels in use have AVX-512's popcount. */
  vectorPopcount: boolean;
  /** The default of the `threads` option. */
  threads: number;
}

export const defaultThreads: number = usableCores();

/** Tells which kernels and how many threads coppice uses here. */
export function runtimeInfo(): RuntimeInfo {
  const { active, available, vectorPopcount } = callSync('simdInfo', {});
  return { simd: active, availableSimd: available.map(({ name }) => name), vectorPopcount, threads: defaultThreads };
}
