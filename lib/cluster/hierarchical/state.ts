// What a hierarchy and its cuts hold, and how they save it.
import type { Matrix } from '../../core/matrix.js';
import { integer, optional } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import { Dendrogram } from './dendrogram.js';
import { type LinkageMetric, metric } from './input.js';
import { type Algorithm, algorithm, type Linkage, linkage } from './linkages.js';

/** @internal */
export interface HierarchyState {
  tree: Dendrogram;
  linkage: Linkage;
  metric: LinkageMetric;
  /** Files of version 0.1 do not say. */
  algorithm: Algorithm | undefined;
  /** The means of a CF-tree's leaves. */
  means?: Matrix<Float64Array> | undefined;
}

/** @internal */
export function stateSnapshot({ tree, means, ...settings }: HierarchyState, more: object = {}): Snapshot {
  return {
    meta: { ...settings, ...more, dimensions: means?.cols },
    arrays: { merges: tree.merges, means: means?.data },
  };
}

/** @internal */
export function savedState(saved: Saved): HierarchyState {
  const { dimensions: cols, ...settings } = saved.meta({
    linkage,
    metric,
    algorithm: optional(algorithm),
    dimensions: optional(integer(1)),
  });
  const tree = Dendrogram.restore(saved);
  if (cols === undefined) return { ...settings, tree };
  const data = saved.array('means', Float64Array, tree.leafCount * cols);
  saved.require(data.every(Number.isFinite), 'section means is not finite');
  return { ...settings, tree, means: { data, rows: tree.leafCount, cols } };
}
