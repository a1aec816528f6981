import './method.js';

export { minSpacing, mstCost, type SpacingOptions } from './metrics.js';
export {
  type ClusterLink,
  SeparatedModel,
  type SeparatedObjective,
  type SeparatedPairExplanation,
  type SeparatedRowExplanation,
  type SeparatedSettings,
} from './model.js';
export { type SeparatedOptions, separated } from './separated.js';
export { type Split, type SplitOptions, splitByClusters } from './split.js';
