// What every tree model holds, and how it is saved and checked when it comes back.
import { MAX_BITS } from '../core/fingerprints.js';
import { savedIndices } from '../core/model.js';
import { boolean, integer, optional, strings, text } from '../core/options.js';
import type { Saved, Snapshot } from '../core/persistence.js';
import type { Inputs, Nodes } from './nodes.js';

/** @internal What every native fit returns. */
export interface TreeFit {
  nodes: Nodes;
  labels: Int32Array;
  /** Each row's leaf. */
  leaves: Uint32Array;
}

/** @internal */
export interface TreeState extends TreeFit, Inputs {
  fingerprintType?: string | undefined;
  warnings: readonly string[];
}

/** @internal Labels and sizes follow from the rows' leaves, and are not saved. */
export function treeSnapshot(state: TreeState, meta: object, arrays: Snapshot['arrays']): Snapshot {
  const { width, binary, columns, fingerprintType, warnings, leaves } = state;
  const { size: _, ...nodes } = state.nodes;
  return {
    meta: { width, binary, columns, fingerprintType, warnings, ...meta },
    arrays: { ...nodes, leaves, ...arrays },
  };
}

/** @internal */
export function restoreTree(saved: Saved): TreeState {
  const meta = saved.meta({
    width: integer(1, 2 ** 31),
    binary: boolean,
    columns: optional(strings),
    fingerprintType: optional(text),
    warnings: strings,
  });
  const { width, binary, columns } = meta;
  saved.require((columns?.length ?? width) === width && (!binary || width <= MAX_BITS), 'its width is wrong');
  const left = saved.array('left', Uint32Array);
  const { length } = left;
  const column = savedIndices(saved, 'column', Int32Array, { least: -1, bound: width, length });
  const cluster = savedIndices(saved, 'cluster', Int32Array, { least: -1, bound: length, length });
  const threshold = saved.array('threshold', Float64Array, length);
  const leaves = savedIndices(saved, 'leaves', Uint32Array, { bound: length });

  const size = new Uint32Array(length);
  const labels = new Int32Array(leaves.length);
  for (let i = 0; i < leaves.length; i++) {
    size[leaves[i]]++;
    labels[i] = cluster[leaves[i]];
  }
  const children = new Set<number>();
  for (let node = length - 1; node >= 0; node--) {
    const child = left[node];
    const isLeaf = child === 0 && cluster[node] >= 0 && column[node] < 0 && size[node] > 0;
    const isSplit = child > node && child % 2 === 1 && child + 1 < length && column[node] >= 0 && cluster[node] < 0;
    saved.require(isLeaf || (isSplit && size[node] === 0), 'a node is malformed');
    if (isLeaf) continue;
    saved.require(Number.isFinite(threshold[node]) && !children.has(child), 'a split is malformed');
    children.add(child);
    size[node] = size[child] + size[child + 1];
  }
  saved.require(length === 2 * children.size + 1, 'its nodes do not form a tree');
  const clusters = new Set(cluster.filter((each) => each >= 0));
  saved.require(
    cluster.every((each) => each < clusters.size),
    'a cluster has no leaf',
  );
  return { ...meta, nodes: { column, threshold, left, cluster, size }, labels, leaves };
}
