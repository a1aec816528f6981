import { CoppiceError, expected } from '../core/errors.js';
import { Fingerprints } from '../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../core/jobs.js';
import { type Matrix, type MatrixLike, toMatrix } from '../core/matrix.js';
import { counted } from '../core/model.js';
import { FingerprintInput, TableInput } from '../core/model-input.js';
import { check, integer, number, oneOf, optional, parseOptions, type SchemaOf, withDefault } from '../core/options.js';
import { preparationOf } from '../core/preparation/preparation.js';
import { type DistanceMetric, distanceMetric, toSpace } from '../core/space.js';

export type PickMethod = 'maxmin' | 'leader';

export interface PickOptions extends RunOptions {
  /** The most rows to pick. Give this, `threshold` or both. */
  count?: number;
  /** No pick is as similar as this to the library or to an earlier pick. For vectors it is a distance, and none is as near. */
  threshold?: number;
  /** `'maxmin'`, the default, takes the farthest row each time. `'leader'` takes, in order, each row that the threshold allows. */
  method?: PickMethod;
  /** Rows that you already have, which the picks keep away from. */
  against?: MatrixLike | Fingerprints;
  /** A row, or rows, to pick before any other. They count towards `count`. */
  first?: number | ArrayLike<number>;
  /** By default `'euclidean'` for a matrix and `'tanimoto'` for fingerprints. */
  metric?: DistanceMetric;
}

/** What `pick` resolves to. Each array has an entry for each pick, in the order of picking. */
export interface Picks {
  readonly indices: Uint32Array;
  /** For MaxMin on fingerprints: the highest similarity to the library or to an earlier pick, or 0 if there is none. */
  readonly similarities?: Float64Array;
  /** For MaxMin on vectors: the least distance to them, or `Infinity`. */
  readonly distances?: Float64Array;
  /** For MaxMin: the nearest row if it is an earlier pick, and otherwise -1. */
  readonly nearestPick?: Int32Array;
  /** For MaxMin: the nearest row if it is one of `against`, and otherwise -1. */
  readonly nearestAgainst?: Int32Array;
  readonly warnings: readonly string[];
}

const schema = {
  ...runSchema,
  count: optional(integer(1)),
  threshold: optional(number(0)),
  method: withDefault(oneOf<PickMethod>(['maxmin', 'leader']), 'maxmin'),
  against: optional(
    check<MatrixLike | Fingerprints>(
      'fingerprints or a matrix',
      (value) => typeof value === 'object' && value !== null,
    ),
  ),
  first: optional(
    check<number | ArrayLike<number>>(
      'a row or an array of rows',
      (value) => typeof value === 'number' || Array.isArray(value) || ArrayBuffer.isView(value),
    ),
  ),
  metric: optional(distanceMetric),
} satisfies SchemaOf<PickOptions>;

function toFirstRows(first: number | ArrayLike<number>, rows: number, count: number): Uint32Array {
  const list = typeof first === 'number' ? [first] : Array.from(first);
  for (const row of list) integer(0, rows - 1)(row, 'first');
  if (new Set(list).size < list.length) throw expected('distinct rows', 'first', first, 'INVALID_OPTION');
  if (list.length > count)
    throw expected(`at most ${counted(count, 'row')}, the count,`, 'first', first, 'INVALID_OPTION');
  return Uint32Array.from(list);
}

/** The library is read as new rows are by a model: with the input's type of fingerprint, or its columns and scaling. */
async function readLibrary(
  against: MatrixLike | Fingerprints,
  input: Fingerprints | Matrix,
  signal: AbortSignal | undefined,
) {
  if (input instanceof Fingerprints)
    return new FingerprintInput(input.bits, input.type).rows(against, signal, 'against');
  if (against instanceof Fingerprints) throw expected('a matrix, as the input is,', 'against', against, 'INCOMPATIBLE');
  const table = new TableInput(input.cols, input.columns);
  const preparation = preparationOf(input);
  if (preparation) table.adopt(preparation);
  return table.rows(against, signal);
}

/**
 * Chooses diverse rows, exactly. With MaxMin each pick is the row farthest from the library and from all earlier picks,
 * and the lowest row among equals.
 * @example const { indices } = await pick(fps, { count: 100, against: stock });
 */
export async function pick(input: Fingerprints | MatrixLike, options: PickOptions): Promise<Picks> {
  const {
    count,
    threshold,
    method,
    against,
    first = [],
    metric: wanted,
    ...run
  } = parseOptions('pick', options, schema);
  if (threshold === undefined && (method === 'leader' || count === undefined)) {
    throw new CoppiceError(
      'INVALID_OPTION',
      method === 'leader' ? "The method 'leader' needs a threshold" : 'pick needs a count, a threshold or both',
    );
  }
  const isBits = input instanceof Fingerprints;
  if (isBits && threshold !== undefined) number(0, 1)(threshold, 'threshold');
  const rows = isBits ? input : await toMatrix(input, { signal: run.signal });
  const { X, metric } = await toSpace(rows, wanted, run.signal);
  const library = against && (await readLibrary(against, preparationOf(input) ? (input as Matrix) : rows, run.signal));
  const most = Math.min(count ?? X.rows, X.rows);
  const args = { X, metric, method, threshold, count: most, first: toFirstRows(first, X.rows, most) };
  const librarySize = library?.rows ?? 0;
  const { indices, nearest, scores } = await runJob(
    'pickRows',
    { ...args, against: librarySize > 0 ? library : undefined },
    run,
  );

  const warnings: string[] = [];
  if (count !== undefined && indices.length < count) {
    const why =
      indices.length === X.rows
        ? `there are only ${X.rows}, so all were picked`
        : `only ${indices.length} pass the threshold`;
    warnings.push(`The count is ${counted(count, 'row')}, but ${why}.`);
  }
  if (method === 'leader') return Object.freeze({ indices, warnings });
  return Object.freeze({
    indices,
    [isBits ? 'similarities' : 'distances']: scores,
    nearestPick: new Int32Array(nearest.length).map((_, i) => indices[nearest[i] - librarySize] ?? -1),
    nearestAgainst: new Int32Array(nearest.length).map((_, i) => (nearest[i] < librarySize ? nearest[i] : -1)),
    warnings,
  });
}
