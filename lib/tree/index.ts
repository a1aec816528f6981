export type { KernelName, KernelOptions } from '../core/kernel-options.js';
export { explainableTree } from './explainable.js';
export { ExplainableTreeModel } from './explainable-model.js';
export type { ExplainableTreeOptions, TreeMethod, TreeObjective } from './explainable-options.js';
export type { SqlDialect, TreeJSON, TreeLeafJSON, TreeSplitJSON } from './exports.js';
export { type KauriOptions, kauri } from './kauri.js';
export { KauriModel, type KauriSplit } from './kauri-model.js';
export {
  type ClusterRules,
  type SqlOptions,
  type TreeExplanation,
  TreeModel,
  type TreePairExplanation,
} from './model.js';
export type { TreeCondition, TreeRule } from './nodes.js';
