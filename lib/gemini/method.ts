import { declareMethod } from '../core/method.js';
import { sparseGemini } from './fit.js';
import { GeminiModel } from './model.js';
import { sparseSchema } from './options.js';

declareMethod({
  name: 'gemini',
  summary: 'Sparse GEMINI: clusters, and chooses the columns that matter',
  inputs: ['table', 'molecules'],
  options: sparseSchema,
  fit: sparseGemini,
  kinds: { gemini: GeminiModel.restore },
  namesColumns: true,
  views: ({ selectedFeatures: features, selectedColumns: names = features.map(String), path, step }) => ({
    selection: { features, names, path, step },
  }),
});
