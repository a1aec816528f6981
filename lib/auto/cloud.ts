// A sample's rows as points whose density can be measured.
import type { Run } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { paced } from '../core/pace.js';
import { seededRandom } from '../core/random.js';

/** The step to which a column was rounded, or 0. A rare flag has none, since spreading it would drown the other columns. */
function roundingStep(sorted: Float64Array): number {
  const gaps: number[] = [];
  for (let i = 1; i < sorted.length; i++) if (sorted[i] > sorted[i - 1]) gaps.push(sorted[i] - sorted[i - 1]);
  if (gaps.length === 0 || 2 * gaps.length > sorted.length) return 0;
  const rising = Float64Array.from(gaps).sort();
  const [step] = rising;
  const mean = sorted.reduce((sum, value) => sum + value) / sorted.length;
  const variance = sorted.reduce((sum, value) => sum + (value - mean) ** 2, 0) / sorted.length;
  return rising[rising.length >> 1] < 1.5 * step && step ** 2 / 12 <= variance ? step : 0;
}

/** Whether the rows repeat so few points that those are kinds of row, and no grid of rounded values. */
async function repeatsFewRows({ data, rows, cols }: Matrix, run: Run): Promise<boolean> {
  const kinds = new Set<string>();
  await paced('measuring', rows, run, (i) => {
    if (kinds.size <= cols + 1) kinds.add(data.subarray(i * cols, (i + 1) * cols).join());
  });
  return kinds.size <= cols + 1;
}

/**
 * A copy in which Euclidean distances are the ones that matter, near 1 in size. Rounded values are spread over their
 * step, or the space between two whole numbers, or between yes and no, would pass for a gap between clusters.
 */
export async function toCloud(matrix: Matrix, isCosine: boolean, run: Run): Promise<Matrix<Float64Array>> {
  const { rows, cols } = matrix;
  const data = new Float64Array(rows * cols);
  const random = seededRandom(0);
  const column = new Float64Array(rows);
  const isExact = isCosine || (await repeatsFewRows(matrix, run));
  let largest = 0;
  await paced('measuring', cols, run, (j) => {
    for (let i = 0; i < rows; i++) column[i] = matrix.data[i * cols + j];
    column.sort();
    const step = isExact ? 0 : roundingStep(column);
    const origin = isCosine ? 0 : column[rows >> 1];
    for (let at = j; at < data.length; at += cols) {
      data[at] = matrix.data[at] - origin + step * (random() - 0.5);
      largest = Math.max(largest, Math.abs(data[at]));
    }
  });
  await paced('measuring', rows, run, (i) => {
    const row = data.subarray(i * cols, (i + 1) * cols);
    let squares = 0;
    for (let j = 0; j < cols; j++) {
      row[j] /= largest || 1;
      squares += row[j] ** 2;
    }
    if (isCosine && squares > 0) for (let j = 0; j < cols; j++) row[j] /= Math.sqrt(squares);
  });
  return { data, rows, cols };
}

/** Fewer distinct rows than this have no density of their own, and their copies are what there is to find. */
const FEWEST_DISTINCT = 30;

/**
 * Where many rows recur, as after a join, the copies say nothing of density, and each row would pass for a cluster. Then
 * only the first of each is `kept`. A heap of copies among rows that are otherwise distinct is a cluster, and stays.
 */
export async function withoutCopies(cloud: Matrix<Float64Array>, run: Run) {
  const { data, rows, cols } = cloud;
  const bytes = Buffer.from(data.buffer);
  const firsts = new Map<string, number>();
  const recurring = new Set<number>();
  await paced('measuring', rows, run, (i) => {
    const key = bytes.toString('latin1', 8 * i * cols, 8 * (i + 1) * cols);
    const first = firsts.get(key);
    if (first === undefined) firsts.set(key, i);
    else recurring.add(first);
  });
  if (firsts.size < FEWEST_DISTINCT || 3 * recurring.size < firsts.size) return { cloud, kept: undefined };
  const kept = Uint32Array.from(firsts.values());
  const distinct = new Float64Array(kept.length * cols);
  await paced('measuring', kept.length, run, (i) => {
    distinct.set(data.subarray(kept[i] * cols, (kept[i] + 1) * cols), i * cols);
  });
  return { cloud: { data: distinct, rows: kept.length, cols }, kept };
}
