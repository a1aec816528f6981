// Agreement of two labelings by their mutual information, in nats. The special cases are scikit-learn's.
import { number, oneOf, parseOptions, withDefault } from '../core/options.js';
import { type Contingency, contingency, type Labels } from './labels.js';

export interface MutualInformationOptions {
  /** The mean of the two entropies that scales the score. Default `'arithmetic'`. */
  average?: 'arithmetic' | 'geometric' | 'min' | 'max';
}

export interface VMeasureOptions {
  /** Above 1 completeness weighs more, and below 1 homogeneity. Default 1. */
  beta?: number;
}

const MEANS = {
  arithmetic: (a: number, b: number) => (a + b) / 2,
  geometric: (a: number, b: number) => Math.sqrt(a * b),
  min: Math.min,
  max: Math.max,
};
const averageSchema = { average: withDefault(oneOf(['arithmetic', 'geometric', 'min', 'max']), 'arithmetic') };

function entropy(sizes: number[], total: number): number {
  return sizes.reduce((sum, size) => sum + (size / total) * Math.log(total / size), 0);
}

function information({ total, rowSizes, columnSizes, offsets, columns, counts }: Contingency) {
  const [first, second] = [entropy(rowSizes, total), entropy(columnSizes, total)];
  let sum = 0;
  for (let row = 0; row < rowSizes.length; row++) {
    for (let cell = offsets[row]; cell < offsets[row + 1]; cell++) {
      sum += (counts[cell] / total) * Math.log((total * counts[cell]) / (rowSizes[row] * columnSizes[columns[cell]]));
    }
  }
  // Where one labeling refines the other, the coarser one's entropy is the answer, without the sum's rounding.
  const nested = counts.length === Math.max(rowSizes.length, columnSizes.length);
  return { first, second, mutual: nested ? Math.min(first, second) : Math.max(sum, 0) };
}

/**
 * What a cell adds to the mutual information on average, when classes of `a` and `b` rows overlap at random. The
 * overlap is hypergeometric: its weights follow by recurrence from the mode outwards, until they no longer count.
 */
function expectedCell(a: number, b: number, total: number): number {
  const term = (k: number) => (k === 0 ? 0 : (k / total) * Math.log((total * k) / (a * b)));
  const step = (k: number) => ((a - k) * (b - k)) / ((k + 1) * (total - a - b + k + 1));
  const mode = Math.floor(((a + 1) * (b + 1)) / (total + 2));
  let [sum, mass] = [term(mode), 1];
  for (let k = mode, weight = 1; k < Math.min(a, b) && weight > 1e-24; k++) {
    weight *= step(k);
    sum += weight * term(k + 1);
    mass += weight;
  }
  for (let k = mode, weight = 1; k > Math.max(0, a + b - total) && weight > 1e-24; k--) {
    weight /= step(k - 1);
    sum += weight * term(k - 1);
    mass += weight;
  }
  return sum / mass;
}

/** Vinh, Epps and Bailey (2010). Classes of one size share their term, and n rows have under √(2n) distinct sizes. */
function expectedInformation({ total, rowSizes, columnSizes }: Contingency): number {
  const [rows, columns] = [rowSizes, columnSizes].map((sizes) => {
    const times = new Map<number, number>();
    for (const size of sizes) times.set(size, (times.get(size) ?? 0) + 1);
    return times;
  });
  let sum = 0;
  for (const [a, timesA] of rows) for (const [b, timesB] of columns) sum += timesA * timesB * expectedCell(a, b, total);
  return sum;
}

const samePartition = ({ counts, rowSizes, columnSizes }: Contingency) =>
  counts.length === rowSizes.length && counts.length === columnSizes.length;

/**
 * Mutual information over the mean of the two entropies, from 0 to 1.
 * @example normalizedMutualInformation(table.labels, model.labels, { average: 'geometric' })
 */
export function normalizedMutualInformation(
  truth: Labels,
  predicted: Labels,
  options?: MutualInformationOptions,
): number {
  const { average } = parseOptions('normalizedMutualInformation', options, averageSchema);
  const table = contingency(truth, predicted);
  if (samePartition(table)) return 1;
  const { first, second, mutual } = information(table);
  return mutual === 0 ? 0 : mutual / MEANS[average](first, second);
}

/**
 * Mutual information corrected for chance: 1 for equal partitions, about 0 for unrelated ones.
 * @example adjustedMutualInformation(table.labels, model.labels)
 */
export function adjustedMutualInformation(
  truth: Labels,
  predicted: Labels,
  options?: MutualInformationOptions,
): number {
  const { average } = parseOptions('adjustedMutualInformation', options, averageSchema);
  const table = contingency(truth, predicted);
  if (samePartition(table)) return 1;
  // One class, or a class for each row, agrees with every shuffle of the other labeling alike.
  if ([table.rowSizes, table.columnSizes].some(({ length }) => length === 1 || length === table.total)) return 0;
  const { first, second, mutual } = information(table);
  const chance = expectedInformation(table);
  return (mutual - chance) / (MEANS[average](first, second) - chance);
}

function purities(truth: Labels, predicted: Labels): [homogeneity: number, completeness: number] {
  const { first, second, mutual } = information(contingency(truth, predicted));
  return [first === 0 ? 1 : mutual / first, second === 0 ? 1 : mutual / second];
}

/**
 * 1 when each cluster holds rows of one class only (Rosenberg and Hirschberg, 2007).
 * @example homogeneity([0, 0, 1, 1], [0, 1, 2, 2]) // 1
 */
export function homogeneity(truth: Labels, predicted: Labels): number {
  return purities(truth, predicted)[0];
}

/**
 * 1 when each class lies within one cluster.
 * @example completeness([0, 1, 2, 2], [0, 0, 1, 1]) // 1
 */
export function completeness(truth: Labels, predicted: Labels): number {
  return purities(truth, predicted)[1];
}

/**
 * The harmonic mean of homogeneity and completeness.
 * @example vMeasure(table.labels, model.labels)
 */
export function vMeasure(truth: Labels, predicted: Labels, options?: VMeasureOptions): number {
  const { beta } = parseOptions('vMeasure', options, { beta: withDefault(number(0), 1) });
  const [h, c] = purities(truth, predicted);
  return h * c === 0 ? 0 : ((1 + beta) * h * c) / (beta * h + c);
}
