import './method.js';

export { type HierarchicalOptions, hierarchical } from './hierarchical.js';
export { Hierarchy, type NewickOptions } from './hierarchy.js';
export type { LinkageMetric } from './input.js';
export type { Linkage } from './linkages.js';
export {
  CFHierarchicalModel,
  type CutOptions,
  HierarchicalModel,
  type HierarchicalPairExplanation,
  type HierarchicalRowExplanation,
  type HierarchicalSettings,
} from './model.js';
