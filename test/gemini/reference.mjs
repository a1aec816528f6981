// GEMINI from its definitions, slowly.
import { callSync } from '../../dist/core/addon.js';

export const total = (values) => values.reduce((sum, value) => sum + value, 0);
export const dot = (a, b) => total(Array.from(a, (value, i) => value * b[i]));
export const flat = (rows) => ({ data: Float64Array.from(rows.flat()), rows: rows.length, cols: rows[0].length });

export function weightCount(k, hidden, inputs) {
  return k + total(hidden.map((units, l) => units * (1 + (hidden[l + 1] ?? k)))) + inputs * (k + (hidden[0] ?? 0));
}

/** The probabilities of a centred row, from weights in the order that native/gemini/network.h gives. */
export function forward(k, hidden, weights, x) {
  let at = 0;
  const take = (count) => Array.from({ length: count }, () => weights[at++]);
  let logits = take(k);
  const biases = hidden.map(take);
  const matrices = hidden.map((units, l) => Array.from({ length: units }, () => take(hidden[l + 1] ?? k)));
  const first = x.map(() => take(k + (hidden[0] ?? 0)));
  const apply = (input, matrix, start, offset = 0) =>
    start.map((value, o) => value + total(input.map((each, i) => each * matrix[i][offset + o])));
  const relu = (values) => values.map((value) => Math.max(value, 0));
  logits = apply(x, first, logits);
  if (hidden.length > 0) {
    let units = relu(apply(x, first, biases[0], k));
    for (let l = 1; l < hidden.length; l++) units = relu(apply(units, matrices[l - 1], biases[l]));
    logits = apply(units, matrices.at(-1), logits);
  }
  const powers = logits.map((logit) => Math.exp(logit - Math.max(...logits)));
  return powers.map((power) => power / total(powers));
}

export function transport(costs, supplies, demands) {
  const masses = { supplies: Float64Array.from(supplies), demands: Float64Array.from(demands) };
  return callSync('geminiTransport', { costs: flat(costs), ...masses });
}

const DISTANCES = {
  kl: (p, q) => total(p.map((value, i) => value * Math.log(value / q[i]))),
  mmd(p, q, kernel) {
    const gap = p.map((value, i) => value - q[i]);
    return Math.sqrt(total(kernel.map((row, i) => gap[i] * dot(row, gap))));
  },
  // The whole n × n problem, by the solver that transport.test.ts proves optimal.
  wasserstein: (p, q, distances) => transport(distances, p, q).cost,
};

/** Equations 2 and 3 of the paper. */
export function objectiveOf(objective, mode, tau, affinity) {
  const n = tau.length;
  const pi = tau[0].map((_, a) => total(tau.map((row) => row[a])) / n);
  const clusters = pi.map((share, a) => tau.map((row) => row[a] / (n * share)));
  const distance = (p, q) => DISTANCES[objective](p, q, affinity);
  const data = new Array(n).fill(1 / n);
  const against = (p) => (mode === 'ova' ? distance(p, data) : total(clusters.map((q, b) => pi[b] * distance(p, q))));
  return dot(pi, clusters.map(against));
}

const sumOver = (term) => (x, y) => total(x.map((value, j) => term(value, y[j])));
const squared = sumOver((a, b) => (a - b) ** 2);
const similarity = (x, y) => dot(x, y) / (total(x) + total(y) - dot(x, y));
export const PAIRS = {
  linear: dot,
  rbf: (x, y) => Math.exp(-squared(x, y) / x.length),
  polynomial: (x, y) => (dot(x, y) / x.length + 1) ** 3,
  euclidean: (x, y) => Math.sqrt(squared(x, y)),
  manhattan: sumOver((a, b) => Math.abs(a - b)),
  squared,
  similarity,
  dissimilarity: (x, y) => 1 - similarity(x, y),
};
export const pairwise = (name, rows) => rows.map((x) => rows.map((y) => PAIRS[name](x, y)));
