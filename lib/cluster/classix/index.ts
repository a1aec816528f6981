import './method.js';

export type { DistanceMetric } from '../../core/space.js';
export { classix } from './classix.js';
export type {
  ClassixLink,
  ClassixPairExplanation,
  ClassixRowExplanation,
  ClassixStep,
  ClassixSummary,
} from './explain.js';
export { ClassixModel } from './model.js';
export type { ClassixMergeOptions, ClassixOptions, ClassixSettings } from './options.js';
export { type RadiusSuggestion, type SuggestRadiusOptions, suggestRadius } from './suggest-radius.js';
export type { RadiusTrial } from './sweep.js';
