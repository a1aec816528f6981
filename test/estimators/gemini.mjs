import { gemini, sparseGemini } from 'coppice';
import { celeux } from '../gemini/celeux.mjs';
import { fingerprintFamilies } from '../support/data.mjs';

const input = (rows) => celeux({ rows, noise: 3 });

export default [
  {
    name: 'gemini',
    input,
    fit: (X, options) => gemini(X, { k: 3, objective: 'wasserstein', maxEpochs: 20, learningRate: 0.01, ...options }),
    refit: gemini,
    slowRows: 6_000,
    predictsLabels: true,
  },
  {
    name: 'sparse-gemini',
    input,
    fit: (X, options) => sparseGemini(X, { k: 3, model: 'mlp', hiddenLayers: [4], lambdaGrowth: 1.5, ...options }),
    slowRows: 30_000,
    predictsLabels: true,
  },
  {
    name: 'sparse-gemini-fingerprints',
    input: (rows) => fingerprintFamilies({ rows, bits: 60, families: 2, density: 0.2 }),
    fit: (fps, options) => sparseGemini(fps, { k: 2, lambda: 0.1, lambdaGrowth: 1.5, minFeatures: 10, ...options }),
    slowRows: 4_000,
    predictsLabels: true,
  },
];
