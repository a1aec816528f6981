// The rows on which settings are tried.
import { fingerprintsArg } from '../core/fingerprint-args.js';
import { Fingerprints } from '../core/fingerprints.js';
import { type Run, runJob } from '../core/jobs.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { counted } from '../core/model.js';
import { pacedRows } from '../core/pace.js';
import { seededRandom } from '../core/random.js';

export type Rows = Matrix | Fingerprints;

export const rowCount = (rows: Rows): number => (rows instanceof Fingerprints ? rows.length : rows.rows);

/** The numbers alone: a trial has no use for the names of columns. */
export async function toRows(input: MatrixLike | Fingerprints, signal: AbortSignal | undefined): Promise<Rows> {
  return input instanceof Fingerprints ? input : matrixArg(await toMatrix(input, { signal }));
}

/** The options of a trial, which leaves it to the sweep to report progress. */
export const silently = (run: Run): Run => ({ ...run, onProgress: undefined });

export interface Sample<Data extends Rows = Rows> {
  data: Data;
  size: number;
  /** The rows of the whole that it holds. Undefined if it is the whole. */
  taken?: Uint32Array;
}

export interface Draw {
  size: number;
  seed: number;
  /** Under the cosine distance a row of zeros is refused. */
  metric?: string | undefined;
}

/** The start of a shuffle, so that a larger draw with the same seed begins with the rows of a smaller one. */
export async function drawRows(rows: number, { size, seed }: Draw, run: Run): Promise<Uint32Array> {
  const random = seededRandom(seed);
  const moved = new Map<number, number>();
  const drawn = new Uint32Array(size);
  await pacedRows('sampling', size, silently(run), (i) => {
    const place = i + Math.floor(random() * (rows - i));
    drawn[i] = moved.get(place) ?? place;
    moved.set(place, moved.get(i) ?? i);
  });
  return drawn;
}

/** A bad row is named by its place in the whole, whether or not it is drawn. */
export async function drawSample<Data extends Rows>(whole: Data, draw: Draw, run: Run): Promise<Sample<Data>> {
  const rows = rowCount(whole);
  const taken = rows > draw.size ? await drawRows(rows, draw, run) : undefined;
  const space =
    whole instanceof Fingerprints
      ? ({ X: fingerprintsArg(whole, 'X'), metric: 'tanimoto' } as const)
      : ({ X: matrixArg(whole), metric: draw.metric === 'cosine' ? 'cosine' : 'euclidean' } as const);
  const { data } = await runJob('takeRows', { ...space, taken: taken ?? Uint32Array.of(0) }, silently(run));
  if (!taken) return { data: whole, size: rows };
  const part =
    whole instanceof Fingerprints
      ? Fingerprints.from(data as Uint8Array, { bits: whole.bits })
      : { data, rows: draw.size, cols: whole.cols };
  return { data: part as Data, size: draw.size, taken };
}

/** The weights of a sample's rows. */
export function weightsOf({ taken }: Sample, weights: Float64Array | undefined): Float64Array | undefined {
  return weights && taken ? Float64Array.from(taken, (row) => weights[row]) : weights;
}

const FIRST_SIZE = 2500;
const GROWTH = 4;
const LARGEST_SIZE = 40_000;
/** With fewer rows than this to a cluster, a sample cannot show that there are more clusters than it found. */
const ROWS_PER_CLUSTER = 64;

/** Runs `search` on a small sample, and again on a larger one for as long as it finds more clusters than fit in. */
export async function onGrowingSample<Data extends Rows, Found extends { clusters: number }>(
  whole: Data,
  { least = 1, ...draw }: Omit<Draw, 'size'> & { least?: number | undefined },
  run: Run,
  search: (sample: Sample<Data>, earlier: Found | undefined) => Promise<Found>,
): Promise<Found & { sample: Sample<Data> }> {
  let found: Found | undefined;
  for (let size = Math.max(FIRST_SIZE, (least * ROWS_PER_CLUSTER) / GROWTH); ; size *= GROWTH) {
    // Leaving out a few rows would save little, and cost the certainty that the fit is the trial.
    const sample = await drawSample(whole, { ...draw, size: rowCount(whole) < 1.5 * size ? Infinity : size }, run);
    found = await search(sample, found);
    if (!sample.taken || size >= LARGEST_SIZE || found.clusters * ROWS_PER_CLUSTER <= size) return { ...found, sample };
  }
}

/** " on a sample of 2500 rows", or nothing for the whole. */
export const onSample = ({ taken, size }: Pick<Sample, 'taken' | 'size'>): string =>
  taken ? ` on a sample of ${counted(size, 'row')}` : '';
