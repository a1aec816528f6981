// The options of a report, and what it is about once they are checked.
import { isTypedArray } from 'node:util/types';
import { CoppiceError, expected } from '../core/errors.js';
import { Fingerprints } from '../core/fingerprints.js';
import { type Run, type RunOptions, runSchema } from '../core/jobs.js';
import { type MatrixLike, toMatrix } from '../core/matrix.js';
import { ClusterModel } from '../core/model.js';
import { boolean, check, integer, oneOf, optional, parseOptions, seed, text, withDefault } from '../core/options.js';
import { pacedRows } from '../core/pace.js';
import type { Preparation } from '../core/preparation/preparation.js';
import type { ModelViews } from '../core/views.js';
import {
  type ChemistryExplanation,
  describeChemistry,
  SUBSTRUCTURES_PER_CLUSTER,
} from '../io/molecules/chem/clusters.js';
import { timeLimit } from '../io/molecules/options.js';
import { methodOf, viewsOf } from '../methods.js';
import { Census } from './census.js';
import { type ColorBy, Coloring } from './coloring.js';
import { type Data, type Random, rowCount, seededRandom } from './sample.js';
import { Structures } from './structures.js';
import { shorten } from './words.js';

/** How rows are placed on the map. */
export type MapKind = 'auto' | 'pca' | 'neighbors';

export interface ReportOptions extends RunOptions {
  /** The page's heading. Default 'Cluster report'. */
  title?: string;
  /** One id for each row. By default the data's own `ids`, or else the row numbers. */
  ids?: readonly string[];
  /** One SMILES string or molblock for each row, as `readMolecules` gives them. With them, molecules are drawn. */
  structures?: readonly string[];
  /** How long RDKit may take to draw one molecule, in milliseconds. Past it the molecule is left undrawn. Default 5,000. */
  timeLimit?: number;
  /** Each row's known class. With them, the page says how well the clusters agree. */
  classes?: ArrayLike<number | string>;
  /** A number for each row, such as a potency. It colours the map, and the clusters are listed by their best values. */
  colorBy?: ColorBy;
  /** Lines for the table of settings, besides those that the model remembers. */
  settings?: Readonly<Record<string, string | number | boolean>>;
  /**
   * `'pca'` projects on two principal components. `'neighbors'` keeps near rows near, and its axes mean nothing.
   * The default, `'auto'`, takes the first if it holds 70% of the variance of a table, and otherwise the second.
   */
  map?: MapKind;
  /** The most rows to draw on the map, from 10 to 50,000. Default 10,000. */
  maxPoints?: number;
  /** Fixes the samples and the map. Default 0. */
  seed?: number;
  /** @internal The clusters of a whole stream, of which the data is a sample. */
  census?: Census;
  /** @internal The row that stands for each cluster, if the caller has chosen. */
  representatives?: Float64Array;
}

const isPlain = (value: unknown) => ['string', 'number', 'boolean'].includes(typeof value);
const strings = check<readonly string[]>(
  'an array of strings',
  (list) => Array.isArray(list) && list.every((item) => typeof item === 'string'),
);

const isValue = (value: unknown) => typeof value === 'number' || value === null || value === undefined;
const colorBySchema = {
  name: text,
  values: check<ColorBy['values']>('an array of numbers', (list) =>
    Array.isArray(list) ? list.every(isValue) : isTypedArray(list) && isValue(list[0]),
  ),
  lowestFirst: withDefault(boolean, false),
};

const schema = {
  ...runSchema,
  title: optional(text),
  ids: optional(strings),
  structures: optional(strings),
  timeLimit,
  classes: optional(check<ArrayLike<number | string>>('an array', (list) => Array.isArray(list) || isTypedArray(list))),
  settings: optional(
    check<NonNullable<ReportOptions['settings']>>(
      'an object of strings, numbers and booleans',
      (value) => typeof value === 'object' && value !== null && Object.values(value).every(isPlain),
    ),
  ),
  colorBy: optional((value: unknown, name: string): ColorBy => parseOptions(name, value, colorBySchema)),
  representatives: optional(check<Float64Array>('nothing', (value) => value instanceof Float64Array)),
  map: withDefault(oneOf(['auto', 'pca', 'neighbors']), 'auto'),
  maxPoints: withDefault(integer(10, 50_000), 10_000),
  seed,
  census: optional(check<Census>('nothing', (value) => value instanceof Census)),
};

const MAX_ID_LENGTH = 200;

export interface Subject {
  model: ClusterModel;
  /** What the method offers to show. Those that name rows are there only if the model's rows are those of `data`. */
  views: ModelViews;
  data: Data;
  /** The cluster of each row of `data`. */
  labels: Int32Array;
  /** True if the model was fitted on a CF-tree, so that its own labels are those of leaves. */
  ofLeaves: boolean;
  census: Census;
  /** How `data` came from the table, so that the page can speak in the table's own units. */
  preparation: Preparation | undefined;
  /** What a row is called. */
  noun: string;
  idOf(row: number): string;
  structures: Structures | undefined;
  /** For molecules whose structures are given. */
  chemistry: ChemistryExplanation | undefined;
  classes: ArrayLike<number | string> | undefined;
  coloring: Coloring | undefined;
  representatives: Float64Array | undefined;
  title: string | undefined;
  settings: NonNullable<ReportOptions['settings']>;
  map: MapKind;
  maxPoints: number;
  random: Random;
  run: Run;
}

async function checkData(input: MatrixLike | Fingerprints, { preparation }: ClusterModel, run: Run): Promise<Data> {
  if (input instanceof Fingerprints) return input;
  const rules = { name: 'data', signal: run.signal };
  // Where the fit changed no value, the page may be drawn from other columns than the fit's.
  const matrix = await (preparation?.changesValues ? preparation.table(input, rules) : toMatrix(input, rules));
  const { data, rows, cols } = matrix;
  await pacedRows('checking', rows, run, (row) => {
    for (let j = 0; j < cols; j++) {
      const value = data[row * cols + j];
      if (!Number.isFinite(value)) throw expected('a finite number', `row ${row}, column ${j} of data`, value);
    }
  });
  return matrix;
}

async function labelRows(model: ClusterModel, data: Data, isSample: boolean, run: Run): Promise<Int32Array> {
  const rows = rowCount(data);
  if (model.labels.length === rows && !isSample) return model.labels;
  // Only a model of a CF-tree has other rows than its data.
  if (model.predict && methodOf(model).streams) return model.predict(data, run);
  throw new CoppiceError('INVALID_INPUT', `The model has ${model.labels.length} rows, but the data has ${rows}`);
}

export async function toSubject(
  model: ClusterModel,
  input: MatrixLike | Fingerprints,
  options: ReportOptions | undefined,
): Promise<Subject> {
  const { signal, onProgress, threads, ...given } = parseOptions('createReport', options, schema);
  const run = { signal, onProgress, threads };
  if (!(model instanceof ClusterModel)) throw expected('a clustering', 'model', model);
  const data = await checkData(input, model, run);
  const rows = rowCount(data);
  if (rows === 0) throw new CoppiceError('INVALID_INPUT', 'data has no rows');
  const { ids = optional(strings)((input as { ids?: unknown }).ids, 'data.ids'), structures, classes } = given;
  for (const [name, list] of Object.entries({ ids, structures, classes, 'colorBy.values': given.colorBy?.values })) {
    if (list && list.length !== rows) throw expected(`${rows} entries`, name, list.length, 'INVALID_OPTION');
  }
  const labels = await labelRows(model, data, given.census !== undefined, run);
  const ofLeaves = labels !== model.labels;
  const views = { ...viewsOf(model), ...(ofLeaves && { representatives: undefined, groups: undefined }) };
  const molecules = structures && data instanceof Fingerprints ? { fingerprints: data, structures } : undefined;
  return {
    ...given,
    model,
    views,
    chemistry:
      molecules && (await describeChemistry(molecules, { labels, views, most: SUBSTRUCTURES_PER_CLUSTER }, run)),
    data,
    labels,
    ofLeaves,
    coloring: given.colorBy && (await Coloring.of(given.colorBy, labels, run)),
    preparation: model.preparation?.changesValues ? model.preparation : undefined,
    census: given.census ?? Census.of(labels, model.clusterCount),
    noun: structures ? 'molecule' : data instanceof Fingerprints ? 'fingerprint' : 'row',
    idOf: (row) => shorten(ids?.[row] ?? String(row), MAX_ID_LENGTH),
    structures: structures && new Structures(structures, { ...run, timeLimit: given.timeLimit }),
    settings: given.settings ?? {},
    random: seededRandom(given.seed),
    run,
  };
}
