import './method.js';

export { kmeans } from './kmeans.js';
export { type KMeansExplanation, KMeansModel, type KMeansPairExplanation } from './model.js';
export type { KMeansAlgorithm, KMeansInit, KMeansMetric, KMeansOptions, KMeansSettings } from './options.js';
