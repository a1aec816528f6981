// What an HDBSCAN model consists of, and how it is selected from a tree, saved and restored.
import { addon, type Handle } from '../../core/addon.js';
import { type Run, runJob } from '../../core/jobs.js';
import { savedIndices } from '../../core/model.js';
import { integer, optional, text } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import { distanceMetric } from '../../core/space.js';
import { checked, type HdbscanSettings, selectionSchema } from './options.js';

/** The spanning tree under mutual reachability, shortest link first. */
export interface Tree {
  /** Two rows for each link. */
  links: Uint32Array;
  lengths: Float64Array;
  /** 1 for a link that ranks with the one before it. */
  tied: Uint8Array;
  coreDistances: Float64Array;
}

/** What new rows must match: the number of columns or bits, and the type of fingerprints. */
export interface Shape {
  width: number;
  type?: string;
}

/** native/cluster/hdbscan/hdbscan.h has the meanings. */
export interface Clusters {
  /** The rows, their index and these clusters. */
  handle: Handle;
  labels: Int32Array;
  clusterCount: number;
  levels: Float64Array;
  strengths: Float64Array;
  limits: Float64Array;
  stabilities: Float64Array;
}

/** All that does not depend on the selection, besides the rows. */
export interface Hierarchy {
  tree: Tree;
  shape: Shape;
}

export interface HdbscanState extends Hierarchy, Clusters {
  settings: HdbscanSettings;
}

/** The state has a handle of its own on the rows of `handle`. */
export async function select(
  { tree, shape }: Hierarchy,
  handle: Handle,
  settings: HdbscanSettings,
  run: Run,
): Promise<HdbscanState> {
  const { links, lengths, tied } = tree;
  const clusters = await runJob('hdbscanSelect', { ...settings, links, lengths, tied, handle }, run);
  return { tree, shape, settings, ...clusters };
}

/** `select` for a handle that nothing else holds. */
export function selectFirst(hierarchy: Hierarchy, handle: Handle, settings: HdbscanSettings, run: Run) {
  return select(hierarchy, handle, settings, run).finally(() => addon.dispose(handle));
}

export function snapshotOf({ settings, shape, tree, handle }: HdbscanState): Snapshot {
  return { meta: { ...settings, ...shape }, arrays: { ...tree }, object: handle };
}

/** The clusters follow from the tree, so a file cannot hold ones that contradict it. */
export async function restoreState(saved: Saved, run: Run): Promise<HdbscanState> {
  const settings = checked(saved.meta({ ...selectionSchema(), minSamples: integer(1), metric: distanceMetric }));
  const shape = saved.meta({ width: integer(1), type: optional(text) });
  const coreDistances = saved.array('coreDistances', Float64Array);
  const rows = coreDistances.length;
  saved.require(rows > 0, 'it has no rows');
  const tree = {
    links: savedIndices(saved, 'links', Uint32Array, { bound: rows, length: 2 * (rows - 1) }),
    lengths: saved.array('lengths', Float64Array, rows - 1),
    tied: saved.array('tied', Uint8Array, rows - 1),
    coreDistances,
  };
  const args = { archive: saved.archive, rows, width: shape.width, metric: settings.metric };
  const { handle } = await runJob('hdbscanRestoreRows', args, run);
  return selectFirst({ tree, shape }, handle, settings, run);
}
