// One row's nearest centre, at once and without a call to the addon. Squares are added column by column in doubles,
// which is how the core defines the distance, so ties fall alike.
import { checkRow, type Matrix } from '../../core/matrix.js';
import { createKernel, GROUP, HEAP_LENGTH, type Kernel } from './wasm-kernel.js';

/** Gives -1 for a row that may be faulty. `checkRow` has the last word on those, but is too slow to see every row. */
type Search = (row: ArrayLike<number>, cols: number, groups: Float64Array) => number;

// As constants of a closure that is made once, the heap and the kernel are compiled into the search.
function searchBy({ heap, nearest }: Kernel): Search {
  let resident: Float64Array | undefined;
  return (row, cols, groups) => {
    if (!(ArrayBuffer.isView(row) || Array.isArray(row)) || row.length !== cols) return -1;
    if (resident !== groups) {
      heap.set(groups, cols);
      resident = groups;
    }
    for (let j = 0; j < cols; j++) {
      const value = row[j];
      if (typeof value !== 'number') return -1;
      heap[j] = value;
    }
    return nearest(cols << 3, (cols + groups.length) << 3);
  };
}

// All models share one kernel, since each would reserve gigabytes of address space. It holds the last centres used.
let search: Search | null | undefined;

/** @internal */
export class NearestCenter {
  readonly #centers: Matrix<Float64Array>;
  /** The centres as the kernel reads them, if it can. Spare places hold infinity. */
  readonly #groups: Float64Array | undefined;

  constructor(centers: Matrix<Float64Array>) {
    const { data, rows, cols } = centers;
    const padded = Math.ceil(rows / GROUP) * GROUP;
    this.#centers = centers;
    if (search === undefined) {
      const kernel = createKernel();
      search = kernel && searchBy(kernel);
    }
    if (!search || cols * (1 + padded) > HEAP_LENGTH) return;
    this.#groups = new Float64Array(padded * cols).fill(Infinity);
    for (let c = 0; c < rows; c++) {
      const start = (c - (c % GROUP)) * cols + (c % GROUP);
      for (let j = 0; j < cols; j++) this.#groups[start + j * GROUP] = data[c * cols + j];
    }
  }

  /** The lowest of the nearest centres. */
  find(row: ArrayLike<number>): number {
    const groups = this.#groups;
    const found = groups === undefined ? -1 : (search as Search)(row, this.#centers.cols, groups);
    if (found >= 0) return found;
    const { data, rows, cols } = this.#centers;
    return nearestCenter(checkRow(row, cols), data, rows, cols);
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
