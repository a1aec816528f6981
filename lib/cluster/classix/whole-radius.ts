// From the radius that suits a sample to the one that suits all the rows. More rows fill the gaps between clusters, so
// they join up at a smaller radius. By how much depends on the data, and so it is measured on ever more rows.
import { drawSample, type Rows, rowCount, type Sample } from '../../auto/sample.js';
import type { Run } from '../../core/jobs.js';
import type { DistanceMetric } from '../../core/space.js';
import { type RadiusSweep, smallerRadius } from './sweep.js';

const GROWTH = 8;
/** A table's radius stands if it keeps this much of the score that it had on the sample. */
const AS_GOOD = 0.95;
/** The search gives up after this many smaller radii that were no better. */
const PATIENCE = 2;

/** @internal */
export interface Carried {
  sweep: RadiusSweep;
  sample: Sample;
  best: { radius: number; score: number };
  /** For a number of rows. */
  minPtsOf(rows: number): number;
  metric: DistanceMetric;
  seed: number;
  /** Past this many rows, the radius is taken to go on falling as it did. */
  mostRows: number;
}

async function descend(start: number, more: Sample, carried: Carried): Promise<number> {
  const { sweep, sample, metric } = carried;
  // Molecules are judged on all the rows at hand, which the sample's score does not bound.
  const enough = metric === 'tanimoto' ? Infinity : AS_GOOD * carried.best.score;
  let best = { radius: start, score: -1 };
  for (let [radius, misses] = [start, 0]; misses < PATIENCE && best.score < enough; ) {
    const model = await sweep.fit(radius, carried.minPtsOf(more.size), more.data);
    const { score } = await sweep.judge(model, more.taken ? undefined : sample.taken).finally(() => model.dispose());
    const isJoinedUp = model.sizes.some((size) => 2 * size > more.size);
    if (score > best.score) [best, misses] = [{ radius, score }, 0];
    else if (!isJoinedUp || score > 0) misses++;
    const smaller = smallerRadius(radius, metric);
    if (smaller >= radius || smaller < start / 16) break;
    radius = smaller;
  }
  return best.radius;
}

/** @internal */
export async function radiusForWhole(whole: Rows, carried: Carried, run: Run): Promise<number> {
  const { sample, best, metric, seed, mostRows } = carried;
  const rows = rowCount(whole);
  let { radius } = best;
  if (best.score === 0) return radius;
  let { size } = sample;
  let fall = 0;
  while (size < Math.min(rows, mostRows)) {
    run.onProgress?.({ phase: 'checking the radius', done: size, total: rows });
    const more = await drawSample(whole, { size: rows < 2 * GROWTH * size ? rows : GROWTH * size, seed, metric }, run);
    const smaller = await descend(radius, more, carried);
    fall = Math.log(smaller / radius || 1) / Math.log(more.size / size);
    [radius, size] = [smaller, more.size];
  }
  if (sample.taken) run.onProgress?.({ phase: 'checking the radius', done: rows, total: rows });
  return size < rows ? Number((radius * (rows / size) ** fall).toPrecision(3)) : radius;
}
