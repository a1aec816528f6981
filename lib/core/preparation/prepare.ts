import { CoppiceError, expected, unlessAborted } from '../errors.js';
import { runSchema } from '../jobs.js';
import { type Matrix, type MatrixLike, toMatrix } from '../matrix.js';
import {
  boolean,
  check,
  maxMemory,
  oneOf,
  optional,
  type Parsed,
  parseOptions,
  type SchemaOf,
  strings,
  withDefault,
} from '../options.js';
import { fromRecords, isRecord } from '../records.js';
import { Learner } from './learner.js';
import { type ApplyOptions, Preparation, type PreparedTable, preparationOf } from './preparation.js';

export interface PrepareOptions extends ApplyOptions {
  /** Scale each column of numbers to mean 0 and variance 1. Default false. */
  standardize?: boolean;
  /** What a gap does: raises an error (the default), or becomes its column's mean, or its commonest category. */
  missing?: 'error' | 'mean';
  /**
   * The columns that hold categories. For objects, `'auto'` is every key of booleans, or of text with few kinds. Those
   * that `readTable` read as categories need no mention.
   */
  categorical?: readonly string[] | 'auto';
  /** A category that the training rows lacked counts as none of the known ones (the default), or raises an error. */
  unseen?: 'ignore' | 'error';
  /** For objects: the keys to take. By default, all that hold numbers or categories and are not named like ids. */
  columns?: readonly string[];
}

const schema = {
  ...runSchema,
  maxMemory,
  standardize: withDefault(boolean, false),
  missing: withDefault(oneOf(['error', 'mean']), 'error'),
  categorical: optional(
    check<readonly string[] | 'auto'>(
      "'auto' or an array of column names",
      (value) => value === 'auto' || (Array.isArray(value) && value.every((name) => typeof name === 'string')),
    ),
  ),
  unseen: withDefault(oneOf(['ignore', 'error']), 'ignore'),
  columns: optional(strings),
} satisfies SchemaOf<PrepareOptions>;

type Settings = Parsed<typeof schema>;

function learnerFor({ categorical, ...settings }: Settings): Learner {
  return new Learner({ ...settings, categorical: categorical === 'auto' ? [] : categorical });
}

async function toTable(X: MatrixLike, { categorical, columns: keys, signal }: Settings): Promise<Matrix> {
  if (Array.isArray(X) && isRecord(X[0])) return fromRecords(X, { keys, categorical, keepGaps: true, signal });
  if (keys)
    throw new CoppiceError('INVALID_OPTION', 'columns is for an array of objects. For a file, give it to readTable');
  return toMatrix(X, { signal, coded: true });
}

/** Scaling is the last step, so it alone can be added to those that a table has been through. */
function extended(earlier: Preparation, { standardize }: Settings): Preparation {
  if (!standardize || earlier.standardize) return earlier;
  const huge = earlier.columns.find(({ categories, deviation }) => !categories && deviation === undefined);
  if (!huge) return earlier.with({ standardize, warnings: [] });
  throw new CoppiceError(
    'INVALID_INPUT',
    `Column ${JSON.stringify(huge.name)} has values that are too large to standardize`,
  );
}

/**
 * Learns from a table how to scale it, fill in its gaps and encode its categories, and does so. A model that is fitted
 * on the result keeps the preparation, saves it, applies it to new rows, and explains in the table's own units.
 * @example
 * const model = await kmeans(await prepare(customers, { standardize: true, missing: 'mean', categorical: 'auto' }), { k: 3 });
 * model.predictOne({ plan: 'basic', visits: 4, spend: null });
 */
export async function prepare(X: MatrixLike, options?: PrepareOptions): Promise<PreparedTable> {
  const settings = parseOptions('prepare', options, schema);
  const { signal, maxMemory } = settings;
  const table = await toTable(X, settings);
  const { ids, labels } = X as Partial<PreparedTable>;
  const earlier = preparationOf(table);
  const source = { ...table, ids, labels };
  if (earlier?.changesValues) return extended(earlier, settings).table(source, { signal, maxMemory });
  const learner = learnerFor(settings);
  await learner.add({ ...table, leftOut: table.leftOut ?? earlier?.leftOut }, signal);
  return new Preparation(learner.finish()).table(source, { signal, maxMemory, inPlace: Array.isArray(X) });
}

/**
 * Learns what `prepare` would, from the batches of a table that is too large to hold.
 * @example
 * const preparation = await learnPreparation(readTableBatches('huge.csv'), { standardize: true });
 * for await (const batch of readTableBatches('huge.csv')) await tree.add(await preparation.apply(batch));
 */
export async function learnPreparation(
  batches: AsyncIterable<MatrixLike> | Iterable<MatrixLike>,
  options?: PrepareOptions,
): Promise<Preparation> {
  const settings = parseOptions('learnPreparation', options, schema);
  if (!(Symbol.asyncIterator in Object(batches) || Symbol.iterator in Object(batches))) {
    throw expected('an iterable of tables', 'batches', batches);
  }
  const learner = learnerFor(settings);
  const learn = async () => {
    for await (const batch of batches) await learner.add(await toTable(batch, settings), settings.signal);
  };
  await unlessAborted(learn(), settings.signal);
  return new Preparation(learner.finish());
}
