export type { SimilaritySearchOptions, SyncSimilaritySearchOptions } from './options.js';
export type { SimilarityHits, SimilarityHitTable } from './queries.js';
export { TanimotoIndex, type TanimotoIndexOptions } from './tanimoto-index.js';
