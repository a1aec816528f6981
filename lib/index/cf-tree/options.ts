import { requireMemory } from '../../core/memory.js';
import { integer, maxMemory, number, oneOf, optional, parseOptions, withDefault } from '../../core/options.js';

/** How much is kept of the shape of a set of rows: one variance, one for each column, or all covariances. */
export type Spread = 'spherical' | 'diagonal' | 'full';

/**
 * A distance between cluster features: between their means (`D0` Euclidean, `D1` Manhattan), the root mean square
 * between (`D2`) or among (`D3`) their rows, the root of the squared deviations that merging adds (`D4`), or the
 * `radius` that the merged feature would have.
 */
export type CFDistance = 'D0' | 'D1' | 'D2' | 'D3' | 'D4' | 'radius';

export interface CFTreeOptions {
  /** The number of columns. */
  dimensions: number;
  /** The most leaves that the tree holds, which bounds its memory. Default 10,000. */
  maxLeaves?: number;
  /** What each leaf keeps of its rows' shape. Default `'full'` up to 16 dimensions, and `'diagonal'` above. */
  spread?: Spread;
  /** The distance by which a row finds its leaf. Default `'D4'`. */
  distance?: CFDistance;
  /** The distance that must be within the threshold for that leaf to absorb the row. Default `'D4'`. */
  absorption?: CFDistance;
  /** The most entries in a node, from 3 to 1,024. Default 48. */
  branchingFactor?: number;
  /** The threshold to begin with. It rises whenever the tree is full. Default 0. */
  threshold?: number;
  /** Refuses a tree that could grow past this many bytes. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** @internal */
export type CFSettings = Required<Omit<CFTreeOptions, 'threshold' | 'maxMemory'>>;

/** @internal */
export const spread = oneOf<Spread>(['spherical', 'diagonal', 'full']);
const distance = withDefault(oneOf<CFDistance>(['D0', 'D1', 'D2', 'D3', 'D4', 'radius']), 'D4');
const MOST_DIMENSIONS_FOR_FULL_SPREAD = 16;

/** @internal */
export const settingsSchema = {
  dimensions: integer(1, 1 << 16),
  maxLeaves: withDefault(integer(2, 1 << 30), 10_000),
  spread,
  distance,
  absorption: distance,
  branchingFactor: withDefault(integer(3, 1024), 48),
};

const schema = { ...settingsSchema, spread: optional(spread), threshold: withDefault(number(0), 0), maxMemory };

/** @internal How many numbers a leaf's spread holds. */
export function spreadWidth(kind: Spread, dimensions: number): number {
  return { spherical: 0, diagonal: dimensions, full: (dimensions * (dimensions + 1)) / 2 }[kind];
}

// A rebuild holds the old tree, a list of its leaves and the new tree. Nodes are about half full.
function peakBytes({ dimensions, maxLeaves, branchingFactor, spread: kind }: CFSettings): number {
  return 5 * Math.max(maxLeaves, branchingFactor) * (2 + dimensions + spreadWidth(kind, dimensions)) * 8;
}

/** @internal */
export function parseTreeOptions(options: unknown): { settings: CFSettings; threshold: number } {
  const { threshold, maxMemory: limit, ...given } = parseOptions('CFTree', options, schema);
  const fallback = given.dimensions <= MOST_DIMENSIONS_FOR_FULL_SPREAD ? 'full' : 'diagonal';
  const settings = { ...given, spread: given.spread ?? fallback };
  const tree = `A CF-tree of ${settings.maxLeaves} leaves with ${settings.spread} spread`;
  requireMemory(peakBytes(settings), limit, tree, 'Lower maxLeaves, or choose a simpler spread.');
  return { settings, threshold };
}
