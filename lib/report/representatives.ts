// The one definition of a cluster's representative: the row that the method chose, or else the most central member.
// Among equals it is the lowest row.
import type { Fingerprints } from '../core/fingerprints.js';
import { type Run, runJob } from '../core/jobs.js';
import { type Matrix, matrixArg } from '../core/matrix.js';
import { Pacer, pacedRows } from '../core/pace.js';
import type { Data, TableMetric } from './sample.js';

/** Some consecutive rows, with their clusters. */
export interface LabelledRows {
  labels: Int32Array;
  data: Data;
}

/** Goes through all rows once more. Fingerprints must come as one batch. */
export type Passes = () => AsyncIterable<LabelledRows> | Iterable<LabelledRows>;

export interface Clustering {
  passes: Passes;
  clusterCount: number;
  /** The method's own representatives. With them, no pass is made. */
  own?: ArrayLike<number> | undefined;
  /** For a table. Default Euclidean. */
  metric?: TableMetric | undefined;
}

const VALUES_PER_JOB = 1 << 20;

/** From each row to its cluster's row of `centers`. Noise gets NaN. */
export async function distancesToCenters(
  { data, rows, cols }: Matrix,
  labels: Int32Array,
  centers: Float64Array,
  metric: TableMetric,
  run: Run,
): Promise<Float64Array> {
  const all = new Float64Array(rows).fill(Number.NaN);
  const step = Math.ceil(VALUES_PER_JOB / cols);
  for (let first = 0; first < rows; first += step) {
    const some = labels.subarray(first, first + step);
    const from = new Uint32Array(some.length).map((_, i) => i).filter((i) => some[i] >= 0);
    if (from.length === 0) continue;
    // Only the centres in use are handed over, since that of an empty cluster has no direction.
    const places = new Map<number, number>();
    const to = from.map((i) => places.get(some[i]) ?? places.set(some[i], places.size).size - 1);
    const used = new Float64Array(places.size * cols);
    for (const [cluster, place] of places)
      used.set(centers.subarray(cluster * cols, (cluster + 1) * cols), place * cols);
    const X = matrixArg({
      data: Float64Array.from(data.subarray(first * cols, (first + some.length) * cols)),
      rows: some.length,
      cols,
    });
    const Y = { data: used, rows: places.size, cols };
    const { distances } = await runJob('rowDistances', { X, Y, metric, from, to }, { ...run, onProgress: undefined });
    for (let i = 0; i < from.length; i++) all[first + from[i]] = distances[i];
  }
  return all;
}

/** For the cosine it is the mean of the directions. Where they cancel out, it is left just beside zero, which has no cosine. */
async function meansOf({ passes, clusterCount, metric }: Clustering, run: Run): Promise<Float64Array> {
  const seen = new Float64Array(clusterCount);
  let means: Float64Array | undefined;
  for await (const batch of passes()) {
    const { data, rows, cols } = batch.data as Matrix;
    means ??= new Float64Array(clusterCount * cols);
    const sums = means;
    await pacedRows('averaging clusters', rows, run, (row) => {
      const cluster = batch.labels[row];
      if (cluster < 0) return;
      const [weight, from, to] = [1 / ++seen[cluster], row * cols, cluster * cols];
      let squares = 0;
      for (let j = 0; metric === 'cosine' && j < cols; j++) squares += data[from + j] ** 2;
      const scale = squares > 0 ? 1 / Math.sqrt(squares) : 1;
      let isZero = metric === 'cosine';
      for (let j = 0; j < cols; j++) {
        sums[to + j] += (scale * data[from + j] - sums[to + j]) * weight;
        isZero &&= sums[to + j] === 0;
      }
      if (isZero) sums[to] = Number.EPSILON;
    });
  }
  return means ?? new Float64Array();
}

async function nearestToMeans(clustering: Clustering, chosen: Float64Array, run: Run): Promise<void> {
  const means = await meansOf(clustering, run);
  const least = new Float64Array(chosen.length);
  let first = 0;
  for await (const { data, labels } of clustering.passes()) {
    const distances = await distancesToCenters(data as Matrix, labels, means, clustering.metric ?? 'euclidean', run);
    await pacedRows('finding representatives', labels.length, run, (row) => {
      const cluster = labels[row];
      if (cluster < 0 || (chosen[cluster] >= 0 && !(distances[row] < least[cluster]))) return;
      [chosen[cluster], least[cluster]] = [first + row, distances[row]];
    });
    first += labels.length;
  }
}

/** Writes the bits that a row sets into `bits`, and returns how many there are. */
function listBits({ data, length }: Fingerprints, row: number, bits: Uint16Array): number {
  const rowBytes = data.length / length;
  let count = 0;
  for (let j = 0, at = row * rowBytes; j < rowBytes; j++) {
    for (let byte = data[at + j]; byte !== 0; byte &= byte - 1) bits[count++] = 8 * j + 31 - Math.clz32(byte & -byte);
  }
  return count;
}

/**
 * The member most like the others: the bits that it shares with each, summed, over the bits that either has, summed.
 * That needs only how many members set each bit, so the time is linear.
 */
async function mostAlike(fps: Fingerprints, labels: Int32Array, chosen: Float64Array, run: Run): Promise<void> {
  // Each cluster's members, as a linked list in rising order.
  const next = new Int32Array(labels.length);
  await pacedRows('listing members', labels.length, run, (i) => {
    const row = labels.length - 1 - i;
    if (labels[row] >= 0) [next[row], chosen[labels[row]]] = [chosen[labels[row]], row];
  });
  const [counts, bits] = [new Uint32Array(fps.bits), new Uint16Array(fps.bits)];
  const pacer = new Pacer(run);
  for (let cluster = 0; cluster < chosen.length; cluster++) {
    const head = chosen[cluster];
    if (head < 0 || next[head] < 0) continue;
    let [size, total, best] = [0, 0, -1];
    counts.fill(0);
    for (let row = head; row >= 0; row = next[row], size++) {
      const count = listBits(fps, row, bits);
      for (let k = 0; k < count; k++) counts[bits[k]]++;
      total += count;
      if (pacer.due) await pacer.pause();
    }
    for (let row = head; row >= 0; row = next[row]) {
      const count = listBits(fps, row, bits);
      let shared = -count;
      for (let k = 0; k < count; k++) shared += counts[bits[k]];
      const likeness = shared / ((size - 2) * count + total - shared) || 0;
      if (likeness > best) [best, chosen[cluster]] = [likeness, row];
      if (pacer.due) await pacer.pause();
    }
  }
}

/** Each cluster's representative, or -1 if it has no rows. In a table the most central member is the nearest to the mean. */
export async function representativesOf(
  clustering: Clustering,
  kind: 'molecules' | 'table',
  run: Run,
): Promise<Float64Array> {
  if (clustering.own) return Float64Array.from(clustering.own);
  const chosen = new Float64Array(clustering.clusterCount).fill(-1);
  if (kind === 'table') await nearestToMeans(clustering, chosen, run);
  else
    for await (const { data, labels } of clustering.passes())
      await mostAlike(data as Fingerprints, labels, chosen, run);
  return chosen;
}

const BITS_SET = new Uint8Array(256).map((_, byte) => byte.toString(2).replaceAll('0', '').length);

/** As a search gives it, which 1 less a distance would not be to the last digit. Two empty rows have 0. */
export function tanimotoOf({ data, length }: Fingerprints, a: number, b: number): number {
  const rowBytes = data.length / length;
  let [both, either] = [0, 0];
  for (let i = a * rowBytes, j = b * rowBytes, end = i + rowBytes; i < end; i++, j++) {
    both += BITS_SET[data[i] & data[j]];
    either += BITS_SET[data[i] | data[j]];
  }
  return both / either || 0;
}
