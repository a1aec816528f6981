// The options of `gemini` and `sparseGemini`, and their checks against each other and the data.
import { CoppiceError, expected } from '../core/errors.js';
import { Fingerprints } from '../core/fingerprints.js';
import { type RunOptions, runSchema } from '../core/jobs.js';
import { type KernelOptions, kernelArg, kernelSchema } from '../core/kernel-options.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import {
  check,
  integer,
  maxMemory,
  number,
  oneOf,
  optional,
  type Parsed,
  positive,
  seed,
  suggest,
  withDefault,
} from '../core/options.js';

export interface GeminiOptions extends KernelOptions, RunOptions {
  /** The most clusters to find, from 2 to 1,024. Some may end up empty. */
  k: number;
  /** The distance between the clusters' distributions. `'mmd'` takes the kernel options. Default `'mmd'`. */
  objective?: 'mmd' | 'wasserstein' | 'kl';
  /**
   * Whether each cluster is set against all the data (`'ova'`) or against each other cluster (`'ovo'`). Default
   * `'ovo'`, and `'ova'` for `'kl'`, which is then the mutual information.
   */
  mode?: 'ova' | 'ovo';
  /** For `'wasserstein'`. Default `'euclidean'`; `'tanimoto'` for fingerprints; `'precomputed'` with `distanceMatrix`. */
  metric?: 'euclidean' | 'manhattan' | 'tanimoto' | 'precomputed';
  /** The precomputed metric: a symmetric matrix with a row and a column for each row of the data. */
  distanceMatrix?: MatrixLike;
  /** Logistic regression, or a perceptron beside a linear skip connection. Default `'linear'`. */
  model?: 'linear' | 'mlp';
  /** The units in each hidden layer of the `'mlp'`. Default `[20]`. */
  hiddenLayers?: readonly number[];
  /** The most rows in a batch. Default a fifth of the rows, up to 512, but at least 16 for each cluster. */
  batchSize?: number;
  /** Default 0.001, which suits columns with a spread near 1. */
  learningRate?: number;
  /** The most passes over the data: 1,000 by default, and 100 for each step of a sparse path. */
  maxEpochs?: number;
  /** Training stops after this many epochs without a gain of `tolerance`. Default 50, and 10 on a sparse path. */
  patience?: number;
  /** The share by which the objective must rise to count as a gain. Default 0.001, and 0.01 on a sparse path. */
  tolerance?: number;
  /** How often to train from fresh weights, keeping the best score. A sparse path goes on from that one. Default 1. */
  restarts?: number;
  /** Chooses the first weights and the batches. Default 0. */
  seed?: number;
  /** The most bytes for a batch and the path's weights. Default half of the machine's memory. */
  maxMemory?: number;
}

export interface SparseGeminiOptions extends GeminiOptions {
  /** The path stops at this many columns, and no step has fewer. Default 2. */
  minFeatures?: number;
  /**
   * Whether the kernel or metric sees all columns throughout (`'static'`), or only those left (`'dynamic'`). Dynamic
   * scores do not compare, so there the last step is taken. Default `'static'`.
   */
  regime?: 'static' | 'dynamic';
  /** The static regime takes the fewest columns whose score is at least this share of the best with all columns. Default 0.9. */
  keepScore?: number;
  /** Columns, by index or name, that stay or go together. A column in no group is on its own. */
  groups?: readonly (readonly (number | string)[])[];
  /**
   * The weight of the penalty in the first step after the dense one. Default 1 for the linear kernel and the Euclidean
   * and Manhattan metrics, and 0.1 otherwise.
   */
  lambda?: number;
  /** Its factor from step to step, above 1. Default 1.05. */
  lambdaGrowth?: number;
  /** For the `'mlp'`: a column's first-layer weights stay within this multiple of its skip weights' norm. Default 10. */
  hierarchy?: number;
  /** Of the gradient steps after the dense one, from 0 to below 1. Default 0.9. */
  momentum?: number;
}

const isUnitCount = (value: unknown) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= 65536;
export const layerSizes = check<readonly number[]>(
  'an array of integers from 1 to 65536',
  (value) => Array.isArray(value) && [...value].every(isUnitCount),
);
export const clusterBound = integer(2, 1024);

export const denseSchema = {
  k: clusterBound,
  objective: withDefault(oneOf(['mmd', 'wasserstein', 'kl']), 'mmd'),
  mode: optional(oneOf(['ova', 'ovo'])),
  ...kernelSchema,
  metric: optional(oneOf(['euclidean', 'manhattan', 'tanimoto', 'precomputed'])),
  distanceMatrix: kernelSchema.kernelMatrix,
  model: withDefault(oneOf(['linear', 'mlp']), 'linear'),
  hiddenLayers: optional(layerSizes),
  batchSize: optional(integer(2)),
  learningRate: withDefault(positive, 1e-3),
  maxEpochs: withDefault(integer(1), 1000),
  patience: withDefault(integer(1), 50),
  tolerance: withDefault(number(0), 1e-3),
  restarts: withDefault(integer(1), 1),
  seed,
  maxMemory,
  ...runSchema,
};

export const sparseSchema = {
  ...denseSchema,
  maxEpochs: withDefault(integer(1), 100),
  patience: withDefault(integer(1), 10),
  tolerance: withDefault(number(0), 1e-2),
  minFeatures: optional(integer(1)),
  regime: withDefault(oneOf(['static', 'dynamic']), 'static'),
  keepScore: optional(number(0, 1)),
  groups: optional(
    check<readonly (readonly unknown[])[]>(
      'an array of arrays of columns',
      (value) => Array.isArray(value) && [...value].every(Array.isArray),
    ),
  ),
  lambda: optional(positive),
  lambdaGrowth: withDefault(
    check<number>('a number above 1', (value) => Number.isFinite(value) && (value as number) > 1),
    1.05,
  ),
  hierarchy: optional(number(0, 1e100)),
  momentum: withDefault(
    check<number>('a number from 0 to below 1', (value) => typeof value === 'number' && value >= 0 && value < 1),
    0.9,
  ),
};

export type DenseSettings = Parsed<typeof denseSchema>;
export type SparseSettings = Parsed<typeof sparseSchema>;

const refuse = (message: string) => new CoppiceError('INVALID_OPTION', message);

/** An option that would do nothing is a mistake. */
function refuseUnused<S>(settings: S, names: readonly (keyof S & string)[], use: string): void {
  const given = names.find((name) => settings[name] !== undefined);
  if (given) throw refuse(`The option ${given} is only for ${use}`);
}

async function metricArgs({ metric, distanceMatrix, signal }: DenseSettings, data: Matrix | Fingerprints) {
  const binary = data instanceof Fingerprints;
  const name = metric ?? (distanceMatrix ? 'precomputed' : binary ? 'tanimoto' : 'euclidean');
  if (name !== 'precomputed') {
    if (distanceMatrix) throw refuse(`The metric '${name}' takes no distanceMatrix`);
    if (binary === (name === 'tanimoto')) return { metric: name };
    throw refuse(
      binary
        ? `Fingerprints take the metric 'tanimoto' or 'precomputed', not '${name}'`
        : "The metric 'tanimoto' needs Fingerprints, not a matrix",
    );
  }
  if (!distanceMatrix) throw refuse("The metric 'precomputed' needs distanceMatrix");
  const matrix = await toMatrix(distanceMatrix, { name: 'distanceMatrix', signal });
  const rows = binary ? data.length : data.rows;
  if (matrix.rows !== rows || matrix.cols !== rows) {
    throw refuse(`Expected ${rows} × ${rows} values in distanceMatrix but found ${matrix.rows} × ${matrix.cols}`);
  }
  return { metric: name, distanceMatrix: matrixArg(matrix) };
}

/** The arguments of the native fit that both methods share. */
export async function trainingArgs(settings: DenseSettings, data: Matrix | Fingerprints) {
  const { k, objective, model, learningRate, maxEpochs, patience, tolerance, signal } = settings;
  const rows = data instanceof Fingerprints ? data.length : data.rows;
  if (k > rows) throw refuse(`Expected k of at most the number of rows, ${rows}, but received ${k}`);
  if (objective !== 'mmd') {
    refuseUnused(settings, Object.keys(kernelSchema) as (keyof KernelOptions)[], "the objective 'mmd'");
  }
  if (objective !== 'wasserstein') refuseUnused(settings, ['metric', 'distanceMatrix'], "the objective 'wasserstein'");
  if (model !== 'mlp') refuseUnused(settings, ['hiddenLayers'], "the model 'mlp'");
  if (settings.hiddenLayers?.length === 0) throw expected('at least one layer', 'hiddenLayers', [], 'INVALID_OPTION');
  // An epoch of one batch is a single small step, too few for the paper's learning rate and number of epochs.
  const { batchSize = Math.max(Math.min(Math.ceil(rows / 5), 512), 16 * k) } = settings;
  return {
    ...{ k, objective, batchSize, learningRate, maxEpochs, patience, tolerance },
    restarts: settings.restarts,
    seed: settings.seed,
    maxMemory: settings.maxMemory,
    hidden: Uint32Array.from(model === 'mlp' ? (settings.hiddenLayers ?? [20]) : []),
    oneVsOne: (settings.mode ?? (objective === 'kl' ? 'ova' : 'ovo')) === 'ovo',
    kernel: objective === 'mmd' ? await kernelArg(settings, data, signal) : undefined,
    ...(objective === 'wasserstein' ? await metricArgs(settings, data) : { metric: undefined }),
  };
}

/** Each column's group, numbered by one of its columns. */
function numberGroups(groups: SparseSettings['groups'] = [], cols: number, names: readonly string[] = []): Uint32Array {
  const numbers = new Uint32Array(cols).map((_, column) => column);
  const indexOfName = new Map(groups.length > 0 ? names.map((name, column) => [name, column]) : []);
  const owners = new Map<number, number>();
  for (const [group, members] of groups.entries()) {
    let first: number | undefined;
    for (const member of members) {
      const column = typeof member === 'string' ? indexOfName.get(member) : (member as number);
      if (column === undefined && typeof member === 'string') {
        throw refuse(`groups[${group}] names the column "${member}", which X does not have.${suggest(member, names)}`);
      }
      if (column === undefined || !Number.isInteger(column) || column < 0 || column >= cols) {
        throw expected(`columns from 0 to ${cols - 1}`, `groups[${group}]`, member, 'INVALID_OPTION');
      }
      const owner = owners.get(column);
      if (owner !== undefined) {
        const place = owner === group ? `twice in groups[${group}]` : `in groups[${owner}] and groups[${group}]`;
        throw refuse(`Feature groups must not overlap, but column ${member} is ${place}`);
      }
      owners.set(column, group);
      first ??= column;
      numbers[column] = first;
    }
  }
  return numbers;
}

/** The native fit's `penalty`. `geometry` names the kernel or metric. */
export function penaltyArg(
  settings: SparseSettings,
  cols: number,
  names: readonly string[] | undefined,
  geometry = '',
) {
  // The paper starts at 1 for scores in the data's units. The others are mostly below 1, and would lose all at once.
  const { lambda = ['linear', 'euclidean', 'manhattan'].includes(geometry) ? 1 : 0.1 } = settings;
  const { minFeatures = Math.min(2, cols), hierarchy = 10, lambdaGrowth, momentum } = settings;
  if (minFeatures > cols) {
    throw refuse(`Expected minFeatures of at most the number of columns, ${cols}, but received ${minFeatures}`);
  }
  if (settings.model !== 'mlp') refuseUnused(settings, ['hierarchy'], "the model 'mlp'");
  if (settings.regime === 'dynamic') {
    refuseUnused(settings, ['keepScore', 'kernelMatrix', 'distanceMatrix'], "the regime 'static'");
  }
  return { minFeatures, hierarchy, lambda, lambdaGrowth, momentum, groups: numberGroups(settings.groups, cols, names) };
}
