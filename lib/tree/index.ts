import './method.js';

export type { KernelName, KernelOptions } from '../core/kernel-options.js';
export type { TreeCondition, TreeJSON, TreeLeafJSON, TreeRule, TreeSplitJSON } from '../core/views.js';
export { explainableTree } from './explainable.js';
export { ExplainableTreeModel } from './explainable-model.js';
export type {
  ExplainableTreeOptions,
  ExplainableTreeSettings,
  TreeMethod,
  TreeObjective,
} from './explainable-options.js';
export type { SqlDialect } from './exports.js';
export { kauri } from './kauri.js';
export { KauriModel, type KauriSplit } from './kauri-model.js';
export type { KauriOptions, KauriSettings } from './kauri-options.js';
export {
  type ClusterRules,
  type SqlOptions,
  type TreeExplanation,
  TreeModel,
  type TreePairExplanation,
} from './model.js';
