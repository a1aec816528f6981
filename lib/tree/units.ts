// A tree that was grown on standardized columns keeps its thresholds in the file's units. Scaling does not change the
// order of a column's values, so it is the same tree, and its rules, its exports and `predict` compare the same numbers.
import { isFloat32Array } from 'node:util/types';
import type { Matrix } from '../core/matrix.js';
import { inBlocks } from '../core/pace.js';
import { type Preparation, preparationOf } from '../core/preparation/preparation.js';
import type { Nodes } from './nodes.js';

/** As `thresholdBetween` of the native trees: near the middle, and with few digits. */
function roundBetween(low: number, high: number): number {
  const [middle, slack] = [low / 2 + high / 2, (high / 2 - low / 2) / 4];
  if (Math.abs(middle) <= slack) return 0;
  for (let digits = 1; digits < 17; digits++) {
    const rounded = Number(middle.toPrecision(digits));
    if (Math.abs(rounded - middle) <= slack) return rounded;
  }
  return middle;
}

/** The greatest number that `scale` takes to `bound` or below. It lies near `guess`. */
function lastAtOrBelow(scale: (value: number) => number, bound: number, guess: number): number {
  let [low, high] = [guess, guess];
  const least = Math.abs(guess) * Number.EPSILON || Number.MIN_VALUE;
  for (let step = least; scale(low) > bound; step *= 2) low -= step;
  for (let step = least; scale(high) <= bound; step *= 2) high += step;
  for (let middle = low / 2 + high / 2; low < middle && middle < high; middle = low / 2 + high / 2) {
    if (scale(middle) <= bound) low = middle;
    else high = middle;
  }
  return low;
}

const withThresholds = (nodes: Nodes, of: (threshold: number, column: number, node: number) => number): Nodes => ({
  ...nodes,
  threshold: nodes.threshold.map((each, node) => (nodes.left[node] ? of(each, nodes.column[node], node) : each)),
});

/** @internal Gives each split a round threshold that parts the rows of `table`, on which it was grown, as before. */
export async function inOwnUnits(nodes: Nodes, table: Matrix, signal: AbortSignal | undefined): Promise<Nodes> {
  const { data, rows, cols } = table;
  const preparation = preparationOf(table);
  if (!preparation?.standardize) return nodes;
  const { left, column, threshold } = nodes;
  const [lows, highs] = [-Infinity, Infinity].map((none) => new Float64Array(left.length).fill(none));
  await inBlocks(rows, Math.min(left.length, 64), signal, (start, end) => {
    for (let i = start; i < end; i++) {
      for (let node = 0; left[node]; ) {
        const value = data[i * cols + column[node]];
        if (value > threshold[node]) highs[node] = Math.min(highs[node], value);
        else lows[node] = Math.max(lows[node], value);
        node = left[node] + Number(value > threshold[node]);
      }
    }
  });
  const stored = isFloat32Array(data) ? Math.fround : Number;
  return withThresholds(nodes, (_, j, node) => {
    const scale = (value: number) => stored(preparation.scaled(value, j));
    const [low, high] = [lows[node], highs[node]];
    const round = roundBetween(preparation.unscaled(low, j), preparation.unscaled(high, j));
    return low < scale(round) && scale(round) < high ? round : lastAtOrBelow(scale, low, round);
  });
}

/** @internal Without the rows: thresholds that part all numbers as before, and so have every digit. */
export function exactlyInOwnUnits(nodes: Nodes, preparation: Preparation): Nodes {
  return withThresholds(nodes, (threshold, j) =>
    lastAtOrBelow((value) => preparation.scaled(value, j), threshold, preparation.unscaled(threshold, j)),
  );
}

/** @internal The other way, for rows that come standardized already. */
export function inScaledUnits(nodes: Nodes, { data }: Matrix, preparation: Preparation): Nodes {
  const stored = isFloat32Array(data) ? Math.fround : Number;
  return withThresholds(nodes, (threshold, j) => stored(preparation.scaled(threshold, j)));
}
