// One row's nearest centre, in JavaScript: for a small model a native call would cost more than the arithmetic.
// Squares are added column by column in doubles, which is how the core defines the distance, so ties fall alike.
import { checkRow, type Matrix } from '../../core/matrix.js';

// Centres are measured eight at a time, so that eight additions are under way at once.
const GROUP = 8;

/** @internal */
export class NearestCenter {
  readonly #cols: number;
  /** Each group of centres, column by column. Spare places hold infinity. */
  readonly #groups: Float64Array;
  readonly #row: Float64Array;

  constructor({ data, rows, cols }: Matrix) {
    this.#cols = cols;
    this.#row = new Float64Array(cols);
    this.#groups = new Float64Array(Math.ceil(rows / GROUP) * GROUP * cols).fill(Infinity);
    for (let c = 0; c < rows; c++) {
      const start = (c - (c % GROUP)) * cols + (c % GROUP);
      for (let j = 0; j < cols; j++) this.#groups[start + j * GROUP] = data[c * cols + j];
    }
  }

  /** The lowest of the nearest centres. */
  find(given: ArrayLike<number>): number {
    const cols = this.#cols;
    const groups = this.#groups;
    const row = this.#row;
    // `checkRow` has the last word, but is too slow to see every row.
    if (!(Array.isArray(given) || ArrayBuffer.isView(given)) || given.length !== cols) checkRow(given, cols);
    for (let j = 0; j < cols; j++) {
      const value = given[j];
      if (!Number.isFinite(value)) checkRow(given, cols);
      row[j] = value;
    }

    let best = 0;
    let least = Infinity;
    for (let first = 0, at = 0; at < groups.length; first += GROUP) {
      // biome-ignore format: one line for the eight sums
      let s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0, s5 = 0, s6 = 0, s7 = 0;
      for (let j = 0; j < cols; j++, at = (at + GROUP) | 0) {
        const x = row[j];
        s0 += square(x - groups[at]);
        s1 += square(x - groups[(at + 1) | 0]);
        s2 += square(x - groups[(at + 2) | 0]);
        s3 += square(x - groups[(at + 3) | 0]);
        s4 += square(x - groups[(at + 4) | 0]);
        s5 += square(x - groups[(at + 5) | 0]);
        s6 += square(x - groups[(at + 6) | 0]);
        s7 += square(x - groups[(at + 7) | 0]);
      }
      if (s0 < least) {
        least = s0;
        best = first;
      }
      if (s1 < least) {
        least = s1;
        best = first + 1;
      }
      if (s2 < least) {
        least = s2;
        best = first + 2;
      }
      if (s3 < least) {
        least = s3;
        best = first + 3;
      }
      if (s4 < least) {
        least = s4;
        best = first + 4;
      }
      if (s5 < least) {
        least = s5;
        best = first + 5;
      }
      if (s6 < least) {
        least = s6;
        best = first + 6;
      }
      if (s7 < least) {
        least = s7;
        best = first + 7;
      }
    }
    return best;
  }
}

const square = (value: number) => value * value;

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
