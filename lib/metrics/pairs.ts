// Agreement of two labelings by the pairs of rows that they put together.
import { contingency, type Labels } from './labels.js';

function pairsWithin(sizes: ArrayLike<number>): number {
  let pairs = 0;
  for (let i = 0; i < sizes.length; i++) pairs += (sizes[i] * (sizes[i] - 1)) / 2;
  return pairs;
}

function countPairs(truth: Labels, predicted: Labels) {
  const { total, counts, rowSizes, columnSizes } = contingency(truth, predicted);
  const [all, both, first, second] = [[total], counts, rowSizes, columnSizes].map(pairsWithin);
  return { all, both, first, second };
}

/**
 * The Rand index corrected for chance (Hubert and Arabie, 1985): 1 for equal partitions, about 0 for unrelated ones.
 * @example adjustedRandIndex(['a', 'a', 'b'], [1, 1, 0]) // 1
 */
export function adjustedRandIndex(truth: Labels, predicted: Labels): number {
  const { all, both, first, second } = countPairs(truth, predicted);
  if (first === both && second === both) return 1;
  const neither = all - first - second + both;
  const agreement = both * neither - (first - both) * (second - both);
  return (2 * agreement) / (first * (all - second) + second * (all - first));
}

/**
 * The geometric mean of the precision and the recall of pairs (Fowlkes and Mallows, 1983), from 0 to 1.
 * @example fowlkesMallowsIndex(table.labels, model.labels)
 */
export function fowlkesMallowsIndex(truth: Labels, predicted: Labels): number {
  const { both, first, second } = countPairs(truth, predicted);
  return both === 0 ? 0 : Math.sqrt((both / first) * (both / second));
}
