// One row's nearest centre, at once and without a call to the addon. Squares are added column by column in doubles,
// which is how the core defines the distance, so ties fall alike.
import { checkRow, type Matrix } from '../../core/matrix.js';
import { createKernel, GROUP, HEAP_LENGTH, type Kernel } from './wasm-kernel.js';

// All models share one kernel, since each would reserve gigabytes of address space. It holds the last centres used.
let shared: Kernel | null | undefined;
let resident: Float64Array | undefined;

/** @internal */
export class NearestCenter {
  readonly #centers: Matrix<Float64Array>;
  readonly #kernel: Kernel | null;
  /** The centres as the kernel reads them. Spare places hold infinity. */
  readonly #groups: Float64Array;

  constructor(centers: Matrix<Float64Array>) {
    const { data, rows, cols } = centers;
    const padded = Math.ceil(rows / GROUP) * GROUP;
    if (shared === undefined) shared = createKernel();
    this.#centers = centers;
    this.#kernel = cols + padded * (cols + 1) <= HEAP_LENGTH ? shared : null;
    this.#groups = new Float64Array(this.#kernel ? padded * cols : 0).fill(Infinity);
    for (let c = 0; this.#kernel && c < rows; c++) {
      const start = (c - (c % GROUP)) * cols + (c % GROUP);
      for (let j = 0; j < cols; j++) this.#groups[start + j * GROUP] = data[c * cols + j];
    }
  }

  /** The lowest of the nearest centres. */
  find(row: ArrayLike<number>): number {
    const { data, rows, cols } = this.#centers;
    const kernel = this.#kernel;
    if (kernel === null) return nearestCenter(checkRow(row, cols), data, rows, cols);
    // `checkRow` has the last word, but is too slow to see every row.
    if (!(Array.isArray(row) || ArrayBuffer.isView(row)) || row.length !== cols) checkRow(row, cols);
    const { heap } = kernel;
    const groups = this.#groups;
    if (resident !== groups) {
      heap.set(groups, cols);
      resident = groups;
    }
    for (let j = 0; j < cols; j++) {
      const value = row[j];
      if (!Number.isFinite(value)) checkRow(row, cols);
      heap[j] = value;
    }
    const out = cols + groups.length;
    const least = kernel.measure(8 * cols, 8 * out);
    let best = 0;
    while (heap[out + best] > least) best++;
    return best;
  }
}

/** @internal The same without preparation, for a row that is already checked. */
export function nearestCenter(row: ArrayLike<number>, centers: Float64Array, k: number, cols: number): number {
  let best = 0;
  let least = Infinity;
  for (let c = 0; c < k; c++) {
    let sum = 0;
    for (let j = 0; j < cols; j++) {
      const difference = row[j] - centers[c * cols + j];
      sum += difference * difference;
    }
    if (sum < least) {
      least = sum;
      best = c;
    }
  }
  return best;
}
