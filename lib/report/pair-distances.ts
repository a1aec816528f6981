import { type Run, runJob } from '../core/jobs.js';
import { pacedRows } from '../core/pace.js';
import { type DistanceMetric, toSpace } from '../core/space.js';
import { type Data, takeRows } from './sample.js';

/** The distance of each pair, where `pairs` has two rows for each. Only those rows are copied for the native job. */
export async function pairDistances(
  data: Data,
  metric: DistanceMetric,
  pairs: readonly number[],
  run: Run,
): Promise<Float64Array> {
  if (pairs.length === 0) return new Float64Array();
  const places = new Map<number, number>();
  const placeOf = (row: number) => places.get(row) ?? places.set(row, places.size).size - 1;
  const [from, to] = [new Uint32Array(pairs.length / 2), new Uint32Array(pairs.length / 2)];
  await pacedRows('gathering pairs', from.length, run, (pair) => {
    from[pair] = placeOf(pairs[2 * pair]);
    to[pair] = placeOf(pairs[2 * pair + 1]);
  });
  const rows = await toSpace(takeRows(data, [...places.keys()]), metric, run.signal);
  return (await runJob('rowDistances', { ...rows, from, to }, run)).distances;
}
