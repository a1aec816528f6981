// Discriminative clustering by the generalised mutual information (Ohl et al., 2022), and its sparse form.

import { CoppiceError } from '../core/errors.js';
import { fingerprintsArg } from '../core/fingerprint-args.js';
import { Fingerprints } from '../core/fingerprints.js';
import { runJob, splitRun } from '../core/jobs.js';
import { type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { parseOptions } from '../core/options.js';
import { fitPrepared } from '../core/preparation/fitted.js';
import { preparationOf } from '../core/preparation/preparation.js';
import { groupsOfFeatures } from './groups.js';
import { GeminiModel } from './model.js';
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
import { endingWarnings, epochWarnings, leapWarnings } from './warnings.js';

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
  const preparation = preparationOf(data);
  // The indicators of a column's categories all go by its name.
  const columns = preparation?.features.map((_, j) => preparation.feature(j).column.name) ?? data.columns;
  return { data, X: matrixArg(data), cols: data.cols, columns, fingerprints: undefined };
}

async function fit(input: MatrixLike | Fingerprints, settings: DenseSettings, sparse?: SparseSettings) {
  const [, run] = splitRun(settings);
  const { data, X, cols, columns, fingerprints } = await readData(input, run.signal);
  const training = await trainingArgs(settings, data);
  const preparation = preparationOf(data);
  const groups = sparse && groupsOfFeatures(sparse.groups, preparation, cols, columns);
  const penalty = sparse && groups && penaltyArg(sparse, groups, training.kernel?.name ?? training.metric);
  const dynamic = sparse?.regime === 'dynamic';
  const args = { ...training, X, penalty, dynamic };
  const result = await runJob('geminiFit', args, run);
  const { ending, firstLambda, lastLambda, rows, ...arrays } = result;
  const path = new Path({ k: args.k, hidden: args.hidden }, arrays);
  const step = dynamic ? path.steps.length - 1 : path.sparsestWithin(sparse?.keepScore ?? DEFAULTS.keepScore);
  // A column of many categories can take the path past minFeatures in its last step, which is then no failure.
  const left = path.steps.at(-1)?.features ?? [];
  const columnsLeft = new Set(left.map((j) => preparation?.feature(j).place ?? j)).size;
  const isDone = ending === 'emptied' && columnsLeft < left.length && columnsLeft <= (penalty?.minFeatures ?? 0);
  const decisive = modelSettings(settings, training, sparse, penalty, firstLambda);
  const warnings = [
    ...(isDone ? [] : endingWarnings(result, path)),
    ...epochWarnings(path, decisive),
    ...(sparse && groups && !dynamic ? leapWarnings(path, step, groups, sparse) : []),
  ];
  return GeminiModel.ofStep({ path, columns, fingerprints, settings: decisive, warnings }, step, rows, run);
}

/**
 * Clusters by training a classifier, without labels, to pull the clusters' distributions apart.
 * @example const model = await gemini(X, { k: 3, model: 'mlp', objective: 'wasserstein' });
 */
export function gemini(X: MatrixLike | Fingerprints, options: GeminiOptions): Promise<GeminiModel> {
  return fitPrepared(X, options, async (data) => fit(data, parseOptions('gemini', options, denseSchema)));
}

/**
 * Clusters, and learns which columns matter: `gemini` under a penalty that grows until few columns are left.
 * @example
 * const model = await sparseGemini(table, { k: 3, minFeatures: 5 });
 * console.log(model.selectedColumns, model.eliminationOrder);
 */
export function sparseGemini(X: MatrixLike | Fingerprints, options: SparseGeminiOptions): Promise<GeminiModel> {
  return fitPrepared(X, options, async (data) => {
    const settings = parseOptions('sparseGemini', options, sparseSchema);
    return fit(data, settings, settings);
  });
}
