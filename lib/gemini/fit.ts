// Discriminative clustering by the generalised mutual information (Ohl et al., 2022), and its sparse form.

import { CoppiceError } from '../core/errors.js';
import { fingerprintsArg } from '../core/fingerprint-args.js';
import { Fingerprints } from '../core/fingerprints.js';
import { runJob, splitRun } from '../core/jobs.js';
import { type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { short } from '../core/model.js';
import { parseOptions } from '../core/options.js';
import { GeminiModel } from './model.js';
import type { Ending } from './native.js';
import {
  DEFAULTS,
  type DenseSettings,
  denseSchema,
  type GeminiOptions,
  modelSettings,
  penaltyArg,
  type SparseGeminiOptions,
  type SparseSettings,
  sparseSchema,
  trainingArgs,
} from './options.js';
import { Path } from './path.js';

function endingWarnings({ ending, lastLambda }: Ending, path: Path): string[] {
  if (ending === 'complete') return [];
  const [what, advice] =
    ending === 'emptied'
      ? ['lost every feature', 'Lower lambda or lambdaGrowth, or scale the columns up']
      : ['diverged', 'Lower learningRate, or scale the columns down'];
  if (lastLambda === 0) return [`Training diverged, so the last good model is the untrained one. ${advice}.`];
  const kept = `the last good model, step ${path.steps.length - 1}`;
  return [`The path ${what} at lambda ${short(lastLambda)}, and ends with ${kept}. ${advice}.`];
}

async function readData(input: MatrixLike | Fingerprints, signal: AbortSignal | undefined) {
  if (input instanceof Fingerprints) {
    if (input.length === 0) throw new CoppiceError('INVALID_INPUT', 'X has no rows');
    const { bits, type } = input;
    return {
      data: input,
      X: fingerprintsArg(input, 'X'),
      cols: bits,
      columns: undefined,
      fingerprints: { bits, type },
    };
  }
  const data = await toMatrix(input, { signal });
  return { data, X: matrixArg(data), cols: data.cols, columns: data.columns, fingerprints: undefined };
}

async function fit(input: MatrixLike | Fingerprints, settings: DenseSettings, sparse?: SparseSettings) {
  const [, run] = splitRun(settings);
  const { data, X, cols, columns, fingerprints } = await readData(input, run.signal);
  const training = await trainingArgs(settings, data);
  const penalty = sparse && penaltyArg(sparse, cols, columns, training.kernel?.name ?? training.metric);
  const dynamic = sparse?.regime === 'dynamic';
  const args = { ...training, X, penalty, dynamic };
  const result = await runJob('geminiFit', args, run);
  const { ending, lastLambda, rows, ...arrays } = result;
  const path = new Path({ k: args.k, hidden: args.hidden }, arrays);
  const step = dynamic ? path.steps.length - 1 : path.sparsestWithin(sparse?.keepScore ?? DEFAULTS.keepScore);
  const kept = { settings: modelSettings(settings, training, sparse, penalty), warnings: endingWarnings(result, path) };
  return GeminiModel.ofStep({ path, columns, fingerprints, ...kept }, step, rows, run);
}

/**
 * Clusters by training a classifier, without labels, to pull the clusters' distributions apart.
 * @example const model = await gemini(X, { k: 3, model: 'mlp', objective: 'wasserstein' });
 */
export async function gemini(X: MatrixLike | Fingerprints, options: GeminiOptions): Promise<GeminiModel> {
  return fit(X, parseOptions('gemini', options, denseSchema));
}

/**
 * Clusters, and learns which columns matter: `gemini` under a penalty that grows until few columns are left.
 * @example
 * const model = await sparseGemini(table, { k: 3, minFeatures: 5 });
 * console.log(model.selectedColumns, model.eliminationOrder);
 */
export async function sparseGemini(X: MatrixLike | Fingerprints, options: SparseGeminiOptions): Promise<GeminiModel> {
  const settings = parseOptions('sparseGemini', options, sparseSchema);
  return fit(X, settings, settings);
}
