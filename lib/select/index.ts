export { type PickMethod, type PickOptions, type Picks, pick } from './pick.js';
export {
  type FoldOptions,
  type SimilarityFolds,
  type SimilarityParts,
  type SimilaritySplit,
  type SimilaritySplitOptions,
  splitBySimilarity,
} from './split.js';
