// A CF-tree laid flat: what is saved, and what algorithms work on while the tree goes on growing.
import type { NumberArray } from '../../core/addon.js';
import { CoppiceError } from '../../core/errors.js';
import type { Matrix } from '../../core/matrix.js';
import type { Saved } from '../../core/persistence.js';
import type { CFSettings, Spread } from './options.js';

/** A copy of a tree's leaves. Leaf `i` here is row `i` of a model fitted on the tree in the same state. */
export interface CFLeaves {
  /** The total weight of each leaf's rows: their number, if no weights were given. */
  readonly weights: Float64Array;
  /** Each leaf's mean, one leaf to a row. */
  readonly means: Matrix<Float64Array>;
  /** For each leaf, the weighted sum of its rows' squared distances to its mean. */
  readonly deviations: Float64Array;
  readonly spread: Spread;
  /**
   * The same sums in detail, leaf after leaf. With a diagonal spread, one for each column. With a full spread, the lower
   * triangle of the cross products, row by row. With a spherical spread, nothing.
   */
  readonly spreads: Float64Array;
}

/** @internal What `readOutline` in native/bindings/families/features.h reads; `readFeatures` reads its `leaves`. */
export interface CFOutline {
  nodeSizes: Uint32Array;
  inner: CFLeaves;
  leaves: CFLeaves;
}

/** @internal */
export interface CFCounts {
  rows: number;
  weight: number;
  leafCount: number;
  squaredThreshold: number;
}

/** @internal */
export interface CFSnapshot {
  outline: CFOutline;
  counts: CFCounts;
}

/** @internal The leaves of a tree that is to be clustered. */
export function requireLeaves({ leaves }: CFOutline): CFLeaves {
  if (leaves.weights.length > 0) return leaves;
  throw new CoppiceError('INVALID_INPUT', 'The CF-tree is empty: add rows of weight above 0 before clustering it');
}

const FIELDS = ['weights', 'means', 'deviations', 'spreads'] as const;
type FlatList = Record<(typeof FIELDS)[number], Float64Array>;

/** @internal What `cfTreeFlatten` returns. */
export interface FlatTree {
  nodeSizes: Uint32Array;
  inner: FlatList;
  leaves: FlatList;
}

/** @internal */
export function toOutline({ nodeSizes, inner, leaves }: FlatTree, settings: CFSettings): CFOutline {
  const shaped = (list: FlatList, spread: Spread): CFLeaves => ({
    ...list,
    means: { data: list.means, rows: list.weights.length, cols: settings.dimensions },
    spread,
  });
  return { nodeSizes, inner: shaped(inner, 'spherical'), leaves: shaped(leaves, settings.spread) };
}

/** @internal */
export function outlineSections(outline: CFOutline): Record<string, NumberArray> {
  const sections: Record<string, NumberArray> = { nodeSizes: outline.nodeSizes };
  for (const part of ['inner', 'leaves'] as const) {
    const list = { ...outline[part], means: outline[part].means.data };
    for (const field of FIELDS) sections[`${part}.${field}`] = list[field];
  }
  return sections;
}

/** @internal The addon checks that the sections make a tree. */
export function savedOutline(saved: Saved, settings: CFSettings): CFOutline {
  const list = (part: string) =>
    Object.fromEntries(FIELDS.map((field) => [field, saved.array(`${part}.${field}`, Float64Array)])) as FlatList;
  const nodeSizes = saved.array('nodeSizes', Uint32Array);
  return toOutline({ nodeSizes, inner: list('inner'), leaves: list('leaves') }, settings);
}
