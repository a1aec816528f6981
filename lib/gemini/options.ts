// The options of `gemini` and `sparseGemini`, and their checks against each other and the data.
import { CoppiceError, expected } from '../core/errors.js';
import { Fingerprints } from '../core/fingerprints.js';
import { type RunOptions, runSchema } from '../core/jobs.js';
import { type KernelOptions, kernelArg, kernelSchema, kernelSettings } from '../core/kernel-options.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import {
  check,
  clusterCount,
  described,
  integer,
  iterative,
  maxMemory,
  number,
  numberThat,
  oneOf,
  optional,
  type Parsed,
  positive,
  type SchemaOf,
  seed,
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
   * and Manhattan metrics, and 0.1 otherwise. `'auto'` takes it from the dense model, so that it suits any scale and
   * number of columns.
   */
  lambda?: number | 'auto';
  /** Its factor from step to step, above 1. Default 1.05. */
  lambdaGrowth?: number;
  /** For the `'mlp'`: a column's first-layer weights stay within this multiple of its skip weights' norm. Default 10. */
  hierarchy?: number;
  /** Of the gradient steps after the dense one, from 0 to below 1. Default 0.9. */
  momentum?: number;
}

/** The options of a fit. Those of a sparse path are left out for `gemini`, as are those of another objective or model. */
export type GeminiSettings = Readonly<
  Omit<SparseGeminiOptions, keyof RunOptions | 'maxMemory' | 'kernelMatrix' | 'distanceMatrix'>
>;

/** Filled in only once it is known that they were not given where they would do nothing. */
export const DEFAULTS = { hiddenLayers: [20], minFeatures: 2, keepScore: 0.9, hierarchy: 10 } as const;

const isUnitCount = (value: unknown) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= 65536;
export const layerSizes = check<readonly number[]>(
  'an array of integers from 1 to 65536',
  (value) => Array.isArray(value) && [...value].every(isUnitCount),
  { form: 'integers' },
);
export const clusterBound = integer(2, 1024);

const epochs = (maxEpochs: number, patience: number, tolerance: number) => ({
  maxEpochs: described('the most epochs for each step of the path', withDefault(integer(1), maxEpochs)),
  patience: described('stop after this many epochs without a gain', withDefault(integer(1), patience)),
  tolerance: iterative.tolerance(tolerance),
});

export const denseSchema = {
  k: clusterCount(clusterBound),
  objective: described('the distance between clusters', withDefault(oneOf(['mmd', 'wasserstein', 'kl']), 'mmd')),
  mode: described('ova (one against all) or ovo (one against one)', optional(oneOf(['ova', 'ovo'])), {
    choices: undefined,
    fallbackWords: 'ovo, and ova for kl',
  }),
  ...kernelSchema,
  metric: described(
    'for wasserstein, the distance of two rows',
    optional(oneOf(['euclidean', 'manhattan', 'tanimoto', 'precomputed'])),
    { choices: ['euclidean', 'manhattan', 'tanimoto'], fallbackWords: 'euclidean, and tanimoto for molecules' },
  ),
  distanceMatrix: kernelSchema.kernelMatrix,
  model: described('the classifier', withDefault(oneOf(['linear', 'mlp']), 'linear')),
  hiddenLayers: described("the sizes of the MLP's hidden layers", optional(layerSizes), {
    fallback: DEFAULTS.hiddenLayers,
  }),
  batchSize: described('the rows of a mini-batch', optional(integer(2))),
  learningRate: described('the size of a gradient step', withDefault(positive, 1e-3)),
  ...epochs(1000, 50, 1e-3),
  restarts: iterative.restarts(integer(1)),
  seed,
  maxMemory,
  ...runSchema,
} satisfies SchemaOf<GeminiOptions>;

const groups = check<NonNullable<SparseGeminiOptions['groups']>>(
  'an array of arrays of columns',
  (value) => Array.isArray(value) && [...value].every(Array.isArray),
  { form: 'lists' },
);
const firstLambda = check<number | 'auto'>(
  "a number above 0 or 'auto'",
  (value) => value === 'auto' || (Number.isFinite(value) && (value as number) > 0),
  { form: 'number', choices: ['auto'] },
);
const aboveOne = numberThat('a number above 1', (value) => value > 1);
const belowOne = numberThat('a number from 0 to below 1', (value) => value >= 0 && value < 1);

export const sparseSchema = {
  ...denseSchema,
  ...epochs(100, 10, 1e-2),
  minFeatures: described('stop the path at this many columns', optional(integer(1)), {
    fallback: DEFAULTS.minFeatures,
  }),
  regime: described(
    'whether the kernel sees all columns throughout, or those left',
    withDefault(oneOf(['static', 'dynamic']), 'static'),
  ),
  keepScore: described('take the fewest columns that keep this share of the score', optional(number(0, 1)), {
    fallback: DEFAULTS.keepScore,
  }),
  groups: described('columns that stay or go together', optional(groups)),
  lambda: described('the first weight of the penalty', optional(firstLambda)),
  lambdaGrowth: described("the penalty's factor from step to step", withDefault(aboveOne, 1.05)),
  hierarchy: described("the MLP's bound on a column's weights, over its linear ones", optional(number(0, 1e100)), {
    fallback: DEFAULTS.hierarchy,
  }),
  momentum: described('the momentum of the gradient steps along the path', withDefault(belowOne, 0.9)),
} satisfies SchemaOf<SparseGeminiOptions>;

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
  const name: NonNullable<GeminiOptions['metric']> =
    metric ?? (distanceMatrix ? 'precomputed' : binary ? 'tanimoto' : 'euclidean');
  if (name !== 'precomputed') {
    if (distanceMatrix) throw refuse(`The metric '${name}' takes no distanceMatrix`);
    if (binary === (name === 'tanimoto')) return { metric: name } as const;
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
  return { metric: name, distanceMatrix: matrixArg(matrix) } as const;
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
    hidden: Uint32Array.from(model === 'mlp' ? (settings.hiddenLayers ?? DEFAULTS.hiddenLayers) : []),
    oneVsOne: (settings.mode ?? (objective === 'kl' ? 'ova' : 'ovo')) === 'ovo',
    kernel: objective === 'mmd' ? await kernelArg(settings, data, signal) : undefined,
    ...(objective === 'wasserstein' ? await metricArgs(settings, data) : { metric: undefined }),
  };
}

/** The native fit's `penalty`. `geometry` names the kernel or metric. */
export function penaltyArg(settings: SparseSettings, groups: Uint32Array, geometry = '') {
  const cols = groups.length;
  // The paper starts at 1 for scores in the data's units. The others are mostly below 1, and would lose all at once.
  const { lambda = ['linear', 'euclidean', 'manhattan'].includes(geometry) ? 1 : 0.1 } = settings;
  const {
    minFeatures = Math.min(DEFAULTS.minFeatures, cols),
    hierarchy = DEFAULTS.hierarchy,
    lambdaGrowth,
    momentum,
  } = settings;
  if (minFeatures > cols) {
    throw refuse(`Expected minFeatures of at most the number of columns, ${cols}, but received ${minFeatures}`);
  }
  if (settings.model !== 'mlp') refuseUnused(settings, ['hierarchy'], "the model 'mlp'");
  if (settings.regime === 'dynamic') {
    refuseUnused(settings, ['keepScore', 'kernelMatrix', 'distanceMatrix'], "the regime 'static'");
  }
  return { minFeatures, hierarchy, lambda: lambda === 'auto' ? undefined : lambda, lambdaGrowth, momentum, groups };
}

/** What the model remembers of its options. `firstLambda` is the one that the path began with, or 0. */
export function modelSettings(
  { model }: DenseSettings,
  training: Awaited<ReturnType<typeof trainingArgs>>,
  sparse: SparseSettings | undefined,
  penalty: ReturnType<typeof penaltyArg> | undefined,
  firstLambda: number,
): GeminiSettings {
  const { k, objective, metric, batchSize, learningRate, maxEpochs, patience, tolerance, restarts, seed } = training;
  const dense: GeminiSettings = {
    ...{ k, objective, mode: training.oneVsOne ? 'ovo' : 'ova', metric },
    ...(training.kernel && kernelSettings(training.kernel)),
    ...{ model, hiddenLayers: model === 'mlp' ? Array.from(training.hidden) : undefined },
    ...{ batchSize, learningRate, maxEpochs, patience, tolerance, restarts, seed },
  };
  if (!sparse || !penalty) return dense;
  const { regime, keepScore = regime === 'static' ? DEFAULTS.keepScore : undefined, groups } = sparse;
  const hierarchy = model === 'mlp' ? penalty.hierarchy : undefined;
  const { lambda = firstLambda || 'auto' } = penalty;
  return { ...dense, ...penalty, lambda, hierarchy, groups, regime, keepScore };
}
