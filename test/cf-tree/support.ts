// Cluster features and their distances, computed from the rows themselves.
import { CFTree } from 'coppice';
import { expect } from 'vitest';

export const sum = (values) => [...values].reduce((a, b) => a + b, 0);
export const squared = (x, y) => sum(x.map((value, j) => (value - y[j]) ** 2));
export const meanOf = (rows) => rows[0].map((_, j) => sum(rows.map((row) => row[j])) / rows.length);
export const deviationOf = (rows) => {
  const mean = meanOf(rows);
  return sum(rows.map((row) => squared(row, mean)));
};
const pairSum = (A, B) => sum(A.map((x) => sum(B.map((y) => squared(x, y)))));

export const DISTANCES = {
  D0: (A, B) => Math.sqrt(squared(meanOf(A), meanOf(B))),
  D1: (A, B) => sum(meanOf(A).map((value, j) => Math.abs(value - meanOf(B)[j]))),
  D2: (A, B) => Math.sqrt(pairSum(A, B) / (A.length * B.length)),
  D3: (A, B, all = [...A, ...B]) => Math.sqrt(pairSum(all, all) / (all.length * (all.length - 1))),
  D4: (A, B) => Math.sqrt(deviationOf([...A, ...B]) - deviationOf(A) - deviationOf(B)),
  radius: (A, B) => Math.sqrt(deviationOf([...A, ...B]) / (A.length + B.length)),
};

/** The lower triangle of the rows' cross products about their mean. */
export function crossProducts(rows) {
  const mean = meanOf(rows);
  const product = (i, j) => sum(rows.map((row) => (row[i] - mean[i]) * (row[j] - mean[j])));
  return mean.flatMap((_, i) => Array.from({ length: i + 1 }, (_, j) => product(i, j)));
}

export const slice = ({ data, cols }, start, end) => ({
  data: data.subarray(start * cols, end * cols),
  rows: end - start,
  cols,
});

export async function treeOf(X, options = {}) {
  const tree = new CFTree({ dimensions: X.cols ?? X[0].length, ...options });
  await tree.add(X);
  return tree;
}

export async function expectSameTree(a, b) {
  expect(Buffer.compare(await a.serialize(), await b.serialize())).toBe(0);
}

export function expectClose(actual, wanted, tolerance = 1e-9) {
  expect(actual.length).toBe(wanted.length);
  let worst = 0;
  for (let i = 0; i < wanted.length; i++) {
    worst = Math.max(worst, Math.abs(actual[i] - wanted[i]) / (1 + Math.abs(wanted[i])));
  }
  expect(worst).toBeLessThan(tolerance);
}
