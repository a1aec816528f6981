// What a CLASSIX model consists of, and how it is merged again, saved and restored.

import type { Handle } from '../../core/addon.js';
import { type Run, runJob, runSchema } from '../../core/jobs.js';
import { savedIndices } from '../../core/model.js';
import { integer, optional, parseOptions, positive, text } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { SpaceArgs } from '../../core/space.js';
import { distanceMetric } from '../../core/space.js';
import { type ClassixSettings, mergeRadius, settingsSchema, settle } from './options.js';

/** The result of the aggregation, which models that differ only in their merging share. */
export interface Groups {
  groups: Uint32Array;
  /** From each row to its starting point, over `scale`. */
  distances: Float64Array;
  startingPoints: Uint32Array;
  groupSizes: Uint32Array;
  scale: number;
  distanceComputations: number;
  /** Columns or bits, and the type of the fingerprints. */
  width: number;
  type: string | undefined;
}

export interface Merged {
  /** The starting points and their index. */
  handle: Handle;
  links: Uint32Array;
  labels: Int32Array;
  clusterCount: number;
  groupLabels: Int32Array;
  /** For each group, the earliest that links connect it with. */
  merged: Uint32Array;
  /** For each group that minPts moved, the group that it followed. Otherwise -1. */
  movedTo: Int32Array;
}

export interface ClassixState extends Groups, Merged {
  settings: ClassixSettings;
}

/** The groups' starting points, held natively or as rows, and their links where those are known. */
export type Starts = ({ handle: Handle } | Pick<SpaceArgs, 'X'>) & { links?: Uint32Array };

/** Forms the clusters. `source` gives the starting points, and the links if they are known. */
export async function merge(known: Groups, settings: ClassixSettings, source: Starts, run: Run): Promise<ClassixState> {
  const { groups, groupSizes, scale } = known;
  const args = { ...settings, ...source, mergeRadius: mergeRadius(settings), groups, groupSizes, scale };
  return { ...known, ...(await runJob('classixMerge', args, run)), settings };
}

export async function snapshotOf(state: ClassixState): Promise<Snapshot> {
  const { settings, scale, distanceComputations, width, type, groups, distances, startingPoints, links } = state;
  const run = parseOptions('save', {}, runSchema);
  const { points } = await runJob('classixPoints', { handle: state.handle }, run);
  return {
    meta: { ...settings, scale, distanceComputations, width, type },
    arrays: { groups, distances, startingPoints, links, points },
  };
}

/** The clusters follow from the groups and their links, so a file cannot hold ones that contradict them. */
export function restoreState(saved: Saved, run: Run): Promise<ClassixState> {
  const settings = settle(saved.meta(settingsSchema), saved.meta({ metric: distanceMetric }).metric);
  const meta = saved.meta({
    scale: positive,
    distanceComputations: integer(0),
    width: integer(1),
    type: optional(text),
  });
  const distances = saved.array('distances', Float64Array);
  const startingPoints = savedIndices(saved, 'startingPoints', Uint32Array, { bound: distances.length });
  const count = startingPoints.length;
  const groups = savedIndices(saved, 'groups', Uint32Array, { bound: count, length: distances.length });
  const links = savedIndices(saved, 'links', Uint32Array, { bound: count });
  saved.require(links.length % 2 === 0, 'a link has one end');
  saved.require(
    startingPoints.every((row, group) => groups[row] === group),
    'a starting point is outside its group',
  );
  const groupSizes = new Uint32Array(count);
  for (let row = 0; row < groups.length; row++) groupSizes[groups[row]]++;

  const X =
    settings.metric === 'tanimoto'
      ? { data: saved.array('points', Uint8Array), rows: count, bits: meta.width }
      : { data: saved.floats('points'), rows: count, cols: meta.width };
  return merge({ ...meta, groups, distances, startingPoints, groupSizes }, settings, { X, links }, run);
}
