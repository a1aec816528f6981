import { borrowK } from '../auto/borrowed-k.js';
import { type ClusterCount, countOrAuto, isLeftOpen } from '../core/choice.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { splitRun } from '../core/jobs.js';
import type { MatrixLike } from '../core/matrix.js';
import { declareMethod } from '../core/method.js';
import { parseOptions } from '../core/options.js';
import { sparseGemini } from './fit.js';
import { GeminiModel } from './model.js';
import { type SparseGeminiOptions, sparseSchema } from './options.js';

const schema = { ...sparseSchema, k: countOrAuto(sparseSchema.k) };

async function fit(X: MatrixLike | Fingerprints, options: Omit<SparseGeminiOptions, 'k'> & { k: ClusterCount }) {
  const [{ k, seed }, run] = splitRun(parseOptions('sparseGemini', options, schema));
  if (!isLeftOpen(k)) return sparseGemini(X, { ...options, k });
  const choice = await borrowK(X, k, seed, run);
  return (await sparseGemini(X, { ...options, k: choice.options.k as number })).chosenBy(choice);
}

declareMethod({
  name: 'gemini',
  summary: 'Sparse GEMINI: clusters, and chooses the columns that matter',
  inputs: ['table', 'molecules'],
  options: schema,
  fit,
  kinds: { gemini: GeminiModel.restore },
  namesColumns: true,
  views: ({ selectedFeatures: features, selectedColumns: names = features.map(String), path, step }) => ({
    selection: { features, names, path, step },
  }),
});
