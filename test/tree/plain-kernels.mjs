// The Mercer kernels, written from their definitions.
import { overlap } from '../support/data.mjs';

const total = (x, y, term) => x.reduce((sum, value, f) => sum + term(value, y[f]), 0);
const dot = (x, y) => total(x, y, (a, b) => a * b);
const chi = (x, y) => total(x, y, (a, b) => (a + b ? (a - b) ** 2 / (a + b) : 0));

export const plainKernels = {
  linear: dot,
  rbf: (x, y, { gamma = 1 / x.length }) => Math.exp(-gamma * total(x, y, (a, b) => (a - b) ** 2)),
  laplacian: (x, y, { gamma = 1 / x.length }) => Math.exp(-gamma * total(x, y, (a, b) => Math.abs(a - b))),
  polynomial: (x, y, { gamma = 1 / x.length, coef0 = 1, degree = 3 }) => (gamma * dot(x, y) + coef0) ** degree,
  chi2: (x, y, { gamma = 1 }) => Math.exp(-gamma * chi(x, y)),
  additiveChi2: (x, y) => -chi(x, y),
  tanimoto: (x, y) => {
    const { common, a, b } = overlap(x, y);
    return common && common / (a + b - common);
  },
};

/** The whole kernel of a list of rows. */
export const plainGram = (rows, options) =>
  rows.map((x) => rows.map((y) => plainKernels[options.kernel ?? 'linear'](x, y, options)));
