// Similarity search straight from its definition, in exact whole numbers.
import { overlap } from './data.mjs';

const SCALE = 1e6;
const scaled = (decimal) => Math.round(decimal * SCALE);

/** The hits among `rows`, a list of fingerprints with `undefined` for those removed. Options have six decimals at most. */
export function plainSearch(rows, query, { threshold = 0, k = Infinity, metric, alpha, beta }, self = -1) {
  const weight = metric === 'dice' ? 0.5 : 1;
  const hits = [];
  rows.forEach((row, index) => {
    if (!row || index === self) return;
    const { common, a, b } = overlap(query, row);
    const above = SCALE * common;
    const below = above + scaled(alpha ?? weight) * (a - common) + scaled(beta ?? weight) * (b - common) || 1;
    if (BigInt(above) * BigInt(SCALE) >= BigInt(scaled(threshold)) * BigInt(below)) hits.push([index, above / below]);
  });
  return hits.sort((x, y) => y[1] - x[1] || x[0] - y[0]).slice(0, k);
}

export const rowsOf = (fps) => Array.from({ length: fps.length }, (_, i) => fps.at(i));

export const pairsOf = ({ indices, scores }) => Array.from(indices, (index, i) => [index, scores[i]]);

export function listsOf(table) {
  const pairs = pairsOf(table);
  return Array.from(table.offsets.subarray(1), (end, i) => pairs.slice(table.offsets[i], end));
}
