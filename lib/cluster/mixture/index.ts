import './method.js';

export type { GaussianMixtureExplanation, GaussianMixturePairExplanation } from './explain.js';
export { gaussianMixture } from './gaussian-mixture.js';
export { GaussianMixtureModel } from './model.js';
export type { GaussianMixtureOptions, GaussianMixtureParameters, GaussianMixtureSettings } from './options.js';
