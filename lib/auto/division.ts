// Groups that overlap leave no valley between them, but they still show in the best division of the rows in two.
import { kmeans } from '../cluster/kmeans/kmeans.js';
import type { Run } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { paced } from '../core/pace.js';
import { seededRandom } from '../core/random.js';
import { silently } from './sample.js';
import { CERTAIN } from './valleys.js';

const SHUFFLES = 5;
const CLEARLY_MORE = 1.25;
/** Halving a Gaussian explains 2/π of its variance, with a standard error of `error` / √rows (Engelman and Hartigan). */
const GAUSSIAN = { share: 2 / Math.PI, error: Math.sqrt((8 / Math.PI) * (1 - 3 / Math.PI)) };

/** Along the line through the two centres of k-means: the sum of squares that they explain, and its share of all. */
async function halve(cloud: Matrix, run: Run): Promise<{ explained: number; share: number }> {
  const { data, rows, cols } = cloud;
  const { centers, sizes } = await kmeans(cloud, { k: 2, restarts: 3, ...run });
  if (sizes.length < 2) return { explained: 0, share: 0 };
  const axis = Float64Array.from({ length: cols }, (_, j) => centers.data[cols + j] - centers.data[j]);
  const way = axis.reduce((sum, step) => sum + step * step, 0);
  const mean = axis.map((step, j) => centers.data[j] + (step * sizes[1]) / rows);
  let total = 0;
  await paced('measuring', rows, run, (i) => {
    total += axis.reduce((sum, step, j) => sum + step * (data[i * cols + j] - mean[j]), 0) ** 2 / way;
  });
  const explained = (way * sizes[0] * sizes[1]) / rows;
  return { explained, share: explained / total };
}

/**
 * Whether the rows divide better than either kind of single cloud does: a Gaussian, whose columns may go together, and
 * the same columns shuffled one by one, which may have any shape.
 */
export async function dividesWell(cloud: Matrix, watched: Run): Promise<boolean> {
  const run = silently(watched);
  const { rows, cols } = cloud;
  if (rows < 2) return false;
  const { explained, share } = await halve(cloud, run);
  if (share < GAUSSIAN.share + (CERTAIN * GAUSSIAN.error) / Math.sqrt(rows)) return false;
  const random = seededRandom(0);
  const data = cloud.data.slice();
  for (let round = 0; round < SHUFFLES; round++) {
    await paced('measuring', rows, run, (i) => {
      for (let j = 0; j < cols; j++) {
        const [here, there] = [i * cols + j, Math.floor(random() * (i + 1)) * cols + j];
        [data[here], data[there]] = [data[there], data[here]];
      }
    });
    if (explained <= CLEARLY_MORE * (await halve({ data, rows, cols }, run)).explained) return false;
  }
  return true;
}
