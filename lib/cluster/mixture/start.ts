// Checks a start that the user gave. The native fit checks that its covariances are symmetric and positive definite.
import { isTypedArray } from 'node:util/types';
import { CoppiceError, expected } from '../../core/errors.js';
import { type MatrixLike, toMatrix } from '../../core/matrix.js';
import { pacedRows } from '../../core/pace.js';
import type { Spread } from '../../index/cf-tree/options.js';
import { covarianceWidth, type GaussianMixtureParameters } from './options.js';

interface Shape {
  k: number;
  cols: number;
  covariance: Spread;
}

interface Rule {
  what: string;
  test(value: number): boolean;
}

const FINITE: Rule = { what: 'finite numbers', test: Number.isFinite };
const POSITIVE: Rule = { what: 'numbers above 0', test: (value) => Number.isFinite(value) && value > 0 };

/** Full covariances of wide rows are many millions of numbers, so they are read in slices. */
async function toNumbers(values: unknown, length: number, name: string, rule: Rule, signal?: AbortSignal) {
  const complaint = () => expected(`${length} ${rule.what}`, name, values, 'INVALID_OPTION');
  const list = Array.isArray(values) || isTypedArray(values) ? (values as readonly number[]) : undefined;
  if (list?.length !== length) throw complaint();
  const numbers = new Float64Array(length);
  await pacedRows('checking', length, { signal }, (i) => {
    const value = list[i];
    if (!rule.test(value)) throw complaint();
    numbers[i] = value;
  });
  return numbers;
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

  const weights = await toNumbers(init.weights, k, 'init.weights', POSITIVE, signal);
  const total = weights.reduce((sum, weight) => sum + weight / k, 0);
  const length = k * covarianceWidth(covariance, cols);
  const covariances = await toNumbers(init.covariances, length, 'init.covariances', FINITE, signal);
  return { means, covariances, weights: weights.map((weight) => Math.max(weight / total / k, Number.MIN_VALUE)) };
}
