// The structures that a method can offer besides its labels. A report draws whichever of them a model has.
import type { Explanation } from './model.js';
import type { DistanceMetric } from './space.js';

/** One test of a tree. A bit is set, and a column has the `category`, if it is `'>'` the threshold 0.5. */
export interface TreeCondition {
  /** The number of the column, or of the bit. */
  column: number;
  name: string;
  /** Set if the column holds categories. */
  category?: string;
  operator: '<=' | '>';
  threshold: number;
}

/** The way to one leaf. */
export interface TreeRule {
  /** The leaf's place in the `nodes` of `toJSON()`. */
  leaf: number;
  cluster: number;
  /** How many training rows reach it. */
  size: number;
  /** All must hold. None is implied by another. */
  conditions: TreeCondition[];
}

/** A node that tests a column. Rows at or below the threshold go to `left`. */
export interface TreeSplitJSON {
  column: number;
  name: string;
  /** Set if the column holds categories. Rows of this one go to `right`, and all others to `left`. */
  category?: string;
  threshold: number;
  /** Where a row goes that has no value in the column, if the model fills in gaps. */
  missing?: 'left' | 'right';
  left: number;
  right: number;
  size: number;
}

export interface TreeLeafJSON {
  cluster: number;
  size: number;
}

export interface TreeJSON {
  input: 'matrix' | 'fingerprints';
  /** The number of columns, or of bits. */
  width: number;
  clusterCount: number;
  /** The root comes first. `left` and `right` are places in this list. */
  nodes: (TreeSplitJSON | TreeLeafJSON)[];
}

/** Groups of rows, and the links between groups that chain them into clusters. */
export interface GroupView {
  /** Each row's group. */
  ofRow: Uint32Array;
  /** The row that started each group. */
  starts: Uint32Array;
  /** From each row to the start of its group, over `scale`. */
  distances: Float64Array;
  /** Two groups for each link. The links of a group that moved no longer hold. */
  links: Uint32Array;
  /** For each group that was too small to stay, the group that it followed. Otherwise -1. */
  movedTo: Int32Array;
  metric: DistanceMetric;
  /** What distances were divided by. */
  scale: number;
}

/** The columns that a method chose, and the path from all columns to few on which it chose them. */
export interface SelectionView {
  features: readonly number[];
  /** Their names, or else their numbers as text. */
  names: readonly string[];
  path: readonly { readonly lambda: number; readonly score: number; readonly featureCount: number }[];
  /** The step of the path that the model is. */
  step: number;
}

export interface ModelViews {
  /** The row that stands for each cluster. */
  representatives?: ArrayLike<number>;
  groups?: GroupView;
  /** A dendrogram over the model's rows, as SciPy's linkage table, flat. */
  merges?: Float64Array;
  /** The rules are by cluster, and within one the largest first. */
  ruleTree?: { tree: TreeJSON; rules: Explanation<TreeRule>[] };
  selection?: SelectionView;
}
