import './method.js';

export type { HdbscanLink, HdbscanPairExplanation, HdbscanRowExplanation } from './explain.js';
export { hdbscan } from './hdbscan.js';
export { type HdbscanMemberships, HdbscanModel } from './model.js';
export type { HdbscanOptions, HdbscanSelectionOptions, HdbscanSettings } from './options.js';
