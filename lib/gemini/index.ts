import './method.js';

export type { FeatureEffect, GeminiPairExplanation, GeminiRowExplanation } from './explain.js';
export { gemini, sparseGemini } from './fit.js';
export { GeminiModel } from './model.js';
export type { GeminiOptions, GeminiSettings, SparseGeminiOptions } from './options.js';
export type { GeminiStep } from './path.js';
