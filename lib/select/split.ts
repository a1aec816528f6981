// Splits fingerprints so that nothing leaks: rows that a chain of similar ones joins stay in one part.
import { Dealer, fractions, rowsOfParts, type Split, type SplitOptions } from '../cluster/separated/split.js';
import { CoppiceError } from '../core/errors.js';
import { type FingerprintArg, fingerprintsArg } from '../core/fingerprint-args.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { type Run, type RunOptions, runJob, runSchema } from '../core/jobs.js';
import { boolean, integer, maxMemory, number, optional, parseOptions, withDefault } from '../core/options.js';
import { pacedRows } from '../core/pace.js';
import type { SimilarPairs } from './native.js';

interface SharedOptions extends RunOptions {
  /** No two rows of different parts have this Tanimoto similarity or more. */
  threshold: number;
  /** If a connected group is too large for its part, leave out a few rows that bridge it. Default false: it is an error. */
  drop?: boolean;
  /** With `drop`, the bytes that neighbour lists may take. Past it they are searched for again, with the same result. */
  maxMemory?: number;
}

export interface SimilaritySplitOptions extends SharedOptions, SplitOptions {
  folds?: undefined;
}

export interface FoldOptions extends SharedOptions {
  /** The number of parts of equal size, for cross-validation: from 2 to 100. */
  folds: number;
}

/** What every split by similarity has. */
export interface SimilarityParts {
  /** Each row's part, or 255 if it was dropped. */
  readonly parts: Uint8Array;
  /** How many rows each part has. */
  readonly sizes: readonly number[];
  /** The rows that `drop` left out. */
  readonly dropped: Uint32Array;
  /** The highest similarity between two rows of different parts. */
  readonly highestSimilarity: number;
}

export interface SimilaritySplit extends Split, SimilarityParts {}

export interface SimilarityFolds extends SimilarityParts {
  /** The rows of each fold, in ascending order. */
  readonly folds: readonly Uint32Array[];
}

const DROPPED = 255;
/** A part may lack this much of its share, or one row. */
const TOLERANCE = 0.1;
const THRESHOLD_STEPS = 1000;
const BYTES_PER_EDGE = 16;

const schema = {
  ...runSchema,
  threshold: number(0, 1),
  fractions: optional(fractions),
  folds: optional(integer(2, 100)),
  drop: withDefault(boolean, false),
  maxMemory,
};

function isFair(sizes: readonly number[], shares: readonly number[]): boolean {
  const rows = sizes.reduce((sum, size) => sum + size, 0);
  return shares.every(
    (share, part) =>
      share === 0 || (sizes[part] > 0 && share * rows - sizes[part] <= Math.max(1, TOLERANCE * share * rows)),
  );
}

/** Deals whole groups. There are no `parts` if they cannot have their shares. */
async function deal(
  rows: number,
  { rows: ends, similarities }: SimilarPairs,
  threshold: number,
  shares: number[],
  run: Run,
) {
  const weaker = similarities.findIndex((similarity) => similarity < threshold);
  const links = weaker < 0 ? ends : ends.subarray(0, 2 * weaker);
  const { groups, sizes, largestFirst } = await runJob('linkedGroups', { rows, links }, run);
  const largest = sizes[largestFirst[0]];
  if (largestFirst.length < shares.filter((share) => share > 0).length) return { largest };
  const dealer = new Dealer(shares, rows, largestFirst.length);
  const parts = new Uint8Array(rows);
  await pacedRows('dealing groups', largestFirst.length, run, (i) => {
    parts[largestFirst[i]] = dealer.deal(sizes[largestFirst[i]]);
  });
  if (!isFair(dealer.counts, shares)) return { largest };
  await pacedRows('dealing rows', rows, run, (row) => {
    parts[row] = parts[groups[row]];
  });
  return { largest, parts };
}

/** Groups only shrink as the threshold rises, so this halves the range. */
async function adviseThreshold(threshold: number, works: (threshold: number) => Promise<boolean>): Promise<string> {
  if (!(await works(1))) return 'No threshold would work, since too many rows have the same fingerprint.';
  let [low, high] = [Math.floor(threshold * THRESHOLD_STEPS), THRESHOLD_STEPS];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (await works(middle / THRESHOLD_STEPS)) high = middle;
    else low = middle;
  }
  return `The lowest threshold that would work is ${high / THRESHOLD_STEPS}.`;
}

async function highestAcross(
  X: FingerprintArg,
  parts: Uint8Array,
  { rows, similarities }: SimilarPairs,
  run: Run,
): Promise<number> {
  const isAcross = (a: number, b: number) => a !== b && a !== DROPPED && b !== DROPPED;
  const known = similarities.find((_, i) => isAcross(parts[rows[2 * i]], parts[rows[2 * i + 1]]));
  return known ?? (await runJob('highestAcross', { X, parts }, run)).similarity;
}

/**
 * Splits fingerprints into train, validation and test, or into folds, so that no two rows of different parts are as
 * similar as the threshold.
 * @example const { train, test, highestSimilarity } = await splitBySimilarity(fps, { threshold: 0.6, fractions: [0.8, 0.2] });
 */
export function splitBySimilarity(fps: Fingerprints, options: SimilaritySplitOptions): Promise<SimilaritySplit>;
export function splitBySimilarity(fps: Fingerprints, options: FoldOptions): Promise<SimilarityFolds>;
export async function splitBySimilarity(
  fps: Fingerprints,
  options: SimilaritySplitOptions | FoldOptions,
): Promise<SimilaritySplit | SimilarityFolds> {
  const {
    threshold,
    fractions: given,
    folds,
    drop,
    maxMemory,
    ...run
  } = parseOptions('splitBySimilarity', options, schema);
  if (given && folds) throw new CoppiceError('INVALID_OPTION', 'Give fractions or folds, but not both');
  const shares = folds ? new Array<number>(folds).fill(1 / folds) : (given ?? fractions(undefined, 'fractions'));
  const X = fingerprintsArg(fps, 'fps');
  const { rows } = X;
  const needed = shares.filter((share) => share > 0).length;
  if (rows < needed)
    throw new CoppiceError('INVALID_INPUT', `A split into ${needed} parts needs as many rows, but there are ${rows}`);

  const { links, misses } = await runJob('similarityForest', { X, threshold }, run);
  const whole = await deal(rows, links, threshold, shares, run);
  let parts: Uint8Array | undefined = whole.parts;
  if (!parts && drop) {
    const mostEdges = Math.floor(maxMemory / BYTES_PER_EDGE);
    ({ parts } = await runJob('splitByDropping', { X, threshold, shares: Float64Array.from(shares), mostEdges }, run));
  }
  const lists = parts && rowsOfParts(parts, shares.length);
  const sizes = lists?.map((list) => list.length);
  if (!parts || !lists || !sizes || !isFair(sizes, shares)) {
    const share = Number(((100 * whole.largest) / rows).toPrecision(3));
    const problem =
      `At the threshold ${threshold} the largest connected group holds ${whole.largest} of the ${rows} rows (${share}%), ` +
      `so the parts cannot have their sizes${drop ? ', even if rows are dropped' : ''}.`;
    const advice = await adviseThreshold(
      threshold,
      async (higher) => (await deal(rows, links, higher, shares, run)).parts !== undefined,
    );
    throw new CoppiceError(
      'INVALID_INPUT',
      `${problem} ${advice}${drop ? '' : ' Or let the option drop leave out a few bridging rows.'}`,
    );
  }

  const dropped = rowsOfParts(parts, DROPPED + 1)[DROPPED];
  const shared = { parts, sizes, dropped, highestSimilarity: await highestAcross(X, parts, misses, run) };
  return Object.freeze(
    folds ? { folds: lists, ...shared } : { train: lists[0], validation: lists[1], test: lists[2], ...shared },
  );
}
