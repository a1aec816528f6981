// The first two principal components, by subspace iteration on a sample. Cost: O(sample × columns) an iteration.
import { Fingerprints } from '../../core/fingerprints.js';
import type { Run } from '../../core/jobs.js';
import { paced } from '../../core/pace.js';
import { type Data, type Random, rowCount, sampleRows } from '../sample.js';

const ITERATIONS = 24;
const SAMPLE_VALUES = 1 << 20;

export interface Components {
  x: Float64Array;
  y: Float64Array;
  /** The share of the variance that each holds. */
  shares: number[];
}

function dot(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let j = 0; j < a.length; j++) sum += a[j] * b[j];
  return sum;
}

function addScaled(to: Float64Array, factor: number, from: Float64Array): void {
  for (let j = 0; j < to.length; j++) to[j] += factor * from[j];
}

/** A direction that is mere rounding error becomes zero, so data on a line is drawn as a line. */
function orthonormalize([first, second]: Float64Array[]): void {
  const normalize = (axis: Float64Array, least: number) => {
    const length = Math.sqrt(dot(axis, axis));
    for (let j = 0; j < axis.length; j++) axis[j] = length > least ? axis[j] / length : 0;
    return length;
  };
  const length = normalize(first, 0);
  addScaled(second, -dot(first, second), first);
  normalize(second, length * 1e-12);
}

function readRow(data: Data, row: number, into: Float64Array): Float64Array {
  if (data instanceof Fingerprints) {
    const bytes = data.at(row);
    for (let bit = 0; bit < into.length; bit++) into[bit] = (bytes[bit >> 3] >> (bit & 7)) & 1;
  } else into.set(data.data.subarray(row * data.cols, (row + 1) * data.cols));
  return into;
}

export async function principalComponents(data: Data, random: Random, run: Run): Promise<Components> {
  const rows = rowCount(data);
  const cols = data instanceof Fingerprints ? data.bits : data.cols;
  const zeros = () => new Float64Array(cols);
  const sample = sampleRows(rows, Math.max(200, Math.floor(SAMPLE_VALUES / cols)), random).map((row) =>
    readRow(data, row, zeros()),
  );
  const mean = zeros();
  for (const row of sample) addScaled(mean, 1 / sample.length, row);
  let unit = 0;
  for (const row of sample) for (let j = 0; j < cols; j++) unit = Math.max(unit, Math.abs(row[j] - mean[j]));
  // In units of the largest deviation, squares neither overflow nor vanish.
  for (const row of sample) for (let j = 0; j < cols; j++) row[j] = (row[j] - mean[j]) / (unit || 1);

  let axes = [0, 1].map(() => zeros().map(() => random() - 0.5));
  await paced('principal components', ITERATIONS, run, () => {
    axes = axes.map((axis) => {
      const next = zeros();
      for (const row of sample) addScaled(next, dot(row, axis), row);
      return next;
    });
    orthonormalize(axes);
  });

  const total = sample.reduce((sum, row) => sum + dot(row, row), 0) || 1;
  const shares = axes.map((axis) => sample.reduce((sum, row) => sum + dot(row, axis) ** 2, 0) / total);
  const [x, y, centered] = [new Float64Array(rows), new Float64Array(rows), zeros()];
  await paced('projecting', rows, run, (row) => {
    addScaled(readRow(data, row, centered), -1, mean);
    x[row] = dot(centered, axes[0]);
    y[row] = dot(centered, axes[1]);
  });
  return { x, y, shares };
}
