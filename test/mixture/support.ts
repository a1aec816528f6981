// EM from the definition, on features { n, mean, scatter }. Every covariance here is a whole matrix.
import { squared, sum } from '../cf-tree/support.js';
import { toRows } from '../support/data.mjs';

const square = (d, entry) => Array.from({ length: d }, (_, i) => Array.from({ length: d }, (_, j) => entry(i, j)));

function restrict(matrix, shape) {
  const even = sum(matrix.map((row, i) => row[i])) / matrix.length;
  if (shape === 'full') return matrix;
  return square(matrix.length, (i, j) => (i !== j ? 0 : shape === 'diagonal' ? matrix[i][i] : even));
}

/** By Gaussian elimination: the squared Mahalanobis distance, and the log density. */
export function gaussian(x, mean, covariance) {
  const rows = covariance.map((row, i) => [...row, x[i] - mean[i]]);
  let [quadratic, logDeterminant] = [0, 0];
  for (const [i, pivot] of rows.entries()) {
    quadratic += pivot.at(-1) ** 2 / pivot[i];
    logDeterminant += Math.log(2 * Math.PI * pivot[i]);
    for (const row of rows.slice(i + 1)) {
      const factor = row[i] / pivot[i];
      for (let j = i; j < row.length; j++) row[j] -= factor * pivot[j];
    }
  }
  return { quadratic, logDensity: -(quadratic + logDeterminant) / 2 };
}

export function expectation(x, components, extra) {
  const scores = components.map(({ weight, mean, covariance }) => {
    const widened = extra ? square(x.length, (i, j) => covariance[i][j] + extra[i][j]) : covariance;
    return Math.log(weight) + gaussian(x, mean, widened).logDensity;
  });
  const peak = Math.max(...scores);
  const logDensity = peak + Math.log(sum(scores.map((score) => Math.exp(score - peak))));
  return { logDensity, shares: scores.map((score) => Math.exp(score - logDensity)) };
}

export function maximization(features, shares, shape) {
  const d = features[0].mean.length;
  return shares[0].map((_, c) => {
    const total = (term) => sum(features.map((feature, i) => shares[i][c] * term(feature)));
    const n = total((f) => f.n);
    const mean = features[0].mean.map((_, j) => total((f) => f.n * f.mean[j]) / n);
    const product = (f, i, j) => f.scatter[i][j] + f.n * (f.mean[i] - mean[i]) * (f.mean[j] - mean[j]);
    const covariance = square(d, (i, j) => total((f) => product(f, i, j)) / n + (i === j ? 1e-6 : 0));
    return { weight: n / sum(features.map((f) => f.n)), mean, covariance: restrict(covariance, shape) };
  });
}

/** Starts from the features nearest to each of `centers`. */
export function plainEm(features, centers, { covariance, eStep, maxIterations }) {
  const nearest = features.map(({ mean }) => {
    const distances = centers.map((center) => squared(mean, center));
    return distances.map((distance) => Number(distance === Math.min(...distances)));
  });
  let components = maximization(features, nearest, covariance);
  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const shares = features.map(({ n, mean, scatter }) => {
      const own =
        eStep === 'gaussian' &&
        restrict(
          square(mean.length, (i, j) => scatter[i][j] / n),
          covariance,
        );
      return expectation(mean, components, own).shares;
    });
    components = maximization(features, shares, covariance);
  }
  return components;
}

export function rowFeatures(X, weights) {
  const scatter = square(X.cols, () => 0);
  return toRows(X).map((mean, i) => ({ n: weights?.[i] ?? 1, mean, scatter }));
}

export function leafFeatures({ weights, means, deviations, spread, spreads }) {
  const d = means.cols;
  const entry = (leaf, i, j) => {
    if (spread === 'full') return spreads[(leaf * d * (d + 1)) / 2 + (i * (i + 1)) / 2 + j];
    if (i !== j) return 0;
    return spread === 'diagonal' ? spreads[leaf * d + i] : deviations[leaf] / d;
  };
  return toRows(means).map((mean, leaf) => ({
    n: weights[leaf],
    mean,
    scatter: square(d, (i, j) => entry(leaf, Math.max(i, j), Math.min(i, j))),
  }));
}

/** Components in the layout of a model: weights, then means, then covariances. */
export function flatten(components, shape) {
  const stored = ({ covariance }) =>
    ({ full: covariance.flat(), diagonal: covariance.map((row, i) => row[i]), spherical: covariance[0][0] })[shape];
  return [components.map((c) => c.weight), components.flatMap((c) => c.mean), components.flatMap(stored)].flat();
}

export const parametersOf = ({ weights, means, covariances }) => [...weights, ...means.data, ...covariances];
