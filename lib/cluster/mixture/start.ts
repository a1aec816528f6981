// Checks a start that the user gave.
import { isTypedArray } from 'node:util/types';
import { CoppiceError, expected } from '../../core/errors.js';
import { type MatrixLike, toMatrix } from '../../core/matrix.js';
import type { Spread } from '../../index/cf-tree/options.js';
import { covarianceWidth, type GaussianMixtureParameters } from './options.js';

interface Shape {
  k: number;
  cols: number;
  covariance: Spread;
}

function toNumbers(values: unknown, length: number, name: string, what: string, test: (value: number) => boolean) {
  const list = Array.isArray(values) || isTypedArray(values) ? (values as readonly number[]) : undefined;
  if (list?.length === length && list.every(test)) return Float64Array.from(list);
  throw expected(`${length} ${what}`, name, values, 'INVALID_OPTION');
}

function requireSymmetric(covariances: Float64Array, { k, cols }: Shape): void {
  for (let c = 0; c < k; c++) {
    const at = (i: number, j: number) => covariances[(c * cols + i) * cols + j];
    for (let i = 0; i < cols; i++) {
      for (let j = 0; j < i; j++) {
        if (!(Math.abs(at(i, j) - at(j, i)) > 1e-6 * Math.sqrt(at(i, i) * at(j, j)))) continue;
        throw new CoppiceError('INVALID_OPTION', `The covariance of component ${c} in init is not symmetric`);
      }
    }
  }
}

/** @internal The `start` argument of the native fit. */
export async function startArg(init: MatrixLike | GaussianMixtureParameters, shape: Shape, signal?: AbortSignal) {
  const { k, cols, covariance } = shape;
  const { data, rows } = await toMatrix('means' in init ? init.means : init, { name: 'init', cols, signal });
  if (rows !== k) throw new CoppiceError('INVALID_OPTION', `Expected k = ${k} means in init but found ${rows}`);
  const means = { data: new Float64Array(data), rows, cols };
  const bad = means.data.findIndex((value) => !Number.isFinite(value));
  if (bad >= 0) throw expected('finite numbers', `mean ${Math.floor(bad / cols)} of init`, data[bad], 'INVALID_OPTION');
  if (!('means' in init)) return { means };

  const weights = toNumbers(init.weights, k, 'init.weights', 'numbers above 0', (w) => Number.isFinite(w) && w > 0);
  const total = weights.reduce((sum, weight) => sum + weight / k, 0);
  const length = k * covarianceWidth(covariance, cols);
  const covariances = toNumbers(init.covariances, length, 'init.covariances', 'finite numbers', Number.isFinite);
  if (covariance === 'full') requireSymmetric(covariances, shape);
  return { means, covariances, weights: weights.map((weight) => Math.max(weight / total / k, Number.MIN_VALUE)) };
}
