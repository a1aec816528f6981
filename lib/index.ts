export * from './auto/index.js';
export * from './cluster/bitbirch/index.js';
export * from './cluster/butina/index.js';
export * from './cluster/classix/index.js';
export * from './cluster/dbscan/index.js';
export * from './cluster/hdbscan/index.js';
export * from './cluster/hierarchical/index.js';
export * from './cluster/kmeans/index.js';
export * from './cluster/mixture/index.js';
export * from './cluster/separated/index.js';
export type { Choice, ChoiceCurve, ClusterCount, CountRange } from './core/choice.js';
export { CoppiceError, type ErrorCode } from './core/errors.js';
export { type FingerprintOptions, Fingerprints } from './core/fingerprints.js';
export type { Progress, RunOptions } from './core/jobs.js';
export type { Matrix, MatrixLike } from './core/matrix.js';
export type {
  ClusterModel,
  Explanation,
  FitExplanation,
  ModelSettings,
  ModelSummary,
  PairExplanation,
  RowExplanation,
} from './core/model.js';
export type { RowLike, ScoreOptions } from './core/model-input.js';
export { deserialize, type Loaded, type LoadOptions, load } from './core/persistence.js';
export type { PreparationJSON, PreparedColumn } from './core/preparation/columns.js';
export type { ApplyOptions, Preparation, PreparedTable } from './core/preparation/preparation.js';
export { learnPreparation, type PrepareOptions, prepare } from './core/preparation/prepare.js';
export { type Configuration, configure } from './core/queue.js';
export { type RuntimeInfo, runtimeInfo } from './core/runtime.js';
export * from './gemini/index.js';
export * from './index/cf-tree/index.js';
export * from './index/cover-tree/index.js';
export * from './index/tanimoto/index.js';
export * from './metrics/index.js';
export * from './select/index.js';
export * from './tree/index.js';
