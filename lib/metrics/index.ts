export { unsupervisedAccuracy } from './accuracy.js';
export {
  adjustedMutualInformation,
  completeness,
  homogeneity,
  type MutualInformationOptions,
  normalizedMutualInformation,
  type VMeasureOptions,
  vMeasure,
} from './information.js';
export type { Labels } from './labels.js';
export { adjustedRandIndex, fowlkesMallowsIndex } from './pairs.js';
export {
  calinskiHarabaszIndex,
  daviesBouldinIndex,
  type SilhouetteOptions,
  silhouette,
  silhouetteSamples,
} from './quality.js';
