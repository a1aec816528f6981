// --standardize: each column less its mean, over its standard deviation.
import { CoppiceError } from '../core/errors.js';
import type { Matrix } from '../core/matrix.js';
import type { Scaling } from '../report/units.js';

export type { Scaling };

/** Welford's running moments, which stay exact far from the origin and take a stream in batches. */
export class Moments {
  #rows = 0;
  readonly #means: Float64Array;
  readonly #squares: Float64Array;

  constructor(cols: number) {
    this.#means = new Float64Array(cols);
    this.#squares = new Float64Array(cols);
  }

  add({ data, rows, cols }: Matrix): void {
    const [means, squares] = [this.#means, this.#squares];
    for (let i = 0; i < rows; i++) {
      const weight = 1 / ++this.#rows;
      for (let j = 0; j < cols; j++) {
        const offset = data[i * cols + j] - means[j];
        means[j] += offset * weight;
        squares[j] += offset * (data[i * cols + j] - means[j]);
      }
    }
  }

  get scaling(): Scaling {
    const column = this.#squares.findIndex((sum) => !Number.isFinite(sum));
    if (column >= 0)
      throw new CoppiceError('INVALID_INPUT', `The values of column ${column} are too large to standardize`);
    const deviations = Array.from(this.#squares, (sum) => Math.sqrt(sum / this.#rows) || 1);
    return { means: Array.from(this.#means), deviations };
  }
}

/** In place. */
export function applyScaling({ data, rows, cols }: Matrix, { means, deviations }: Scaling): void {
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) data[i * cols + j] = (data[i * cols + j] - means[j]) / deviations[j];
  }
}

/** In place. Returns what it did. */
export function standardize(matrix: Matrix): Scaling {
  const moments = new Moments(matrix.cols);
  moments.add(matrix);
  const { scaling } = moments;
  applyScaling(matrix, scaling);
  return scaling;
}
