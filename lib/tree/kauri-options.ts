import { type ClusterCount, countOrAuto, orAuto } from '../core/choice.js';
import { type RunOptions, runSchema } from '../core/jobs.js';
import { type KernelName, type KernelOptions, kernelSchema } from '../core/kernel-options.js';
import {
  clusterCount,
  described,
  integer,
  maxMemory,
  optional,
  type SchemaOf,
  seed,
  withDefault,
} from '../core/options.js';

export interface KauriOptions extends KernelOptions, RunOptions {
  /** The most clusters to make. It must be given. `'auto'` or `{ min, max }` chooses it by the silhouette. */
  k?: ClusterCount;
  /** @deprecated Use `k`. */
  maxClusters?: number;
  /** The most leaves. By default the tree grows until no split gains; `k` gives one rule for each cluster. `'auto'`, the default if `k` is chosen too, keeps the few rules that gain most. */
  maxLeaves?: number | 'auto';
  /** The most tests on the way to a leaf. No limit by default. */
  maxDepth?: number;
  /** The fewest rows in a leaf. Default 1. */
  minSamplesLeaf?: number;
  /** The fewest rows in a node that may be split. Default 2. */
  minSamplesSplit?: number;
  /** How many columns a leaf may be split on, drawn from those that vary in it. By default all. */
  maxFeatures?: number;
  /** Seeds the draws of `maxFeatures`. Default 0. */
  seed?: number;
  /** A kernel's n×n matrix is kept only if it fits in this many bytes. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** The options of a fit. A limit that was not set is left out. */
export type KauriSettings = Readonly<
  { kernel: KernelName; k?: number; maxLeaves?: number } & Omit<
    KauriOptions,
    keyof RunOptions | 'k' | 'maxLeaves' | 'maxMemory' | 'maxClusters' | 'kernelMatrix'
  >
>;

/** @internal */
export const NO_LIMIT = Number.MAX_SAFE_INTEGER;

const limit = (meaning: string) => described(meaning, withDefault(integer(1), NO_LIMIT), { fallbackWords: 'no limit' });

/** @internal */
export const schema = {
  ...runSchema,
  k: clusterCount(optional(countOrAuto())),
  maxClusters: optional(integer(1)),
  maxLeaves: orAuto(limit('the most rules')),
  maxDepth: limit('the most conditions in a rule'),
  minSamplesLeaf: described('the fewest rows under a rule', withDefault(integer(1), 1)),
  minSamplesSplit: described('the fewest rows that may be split', withDefault(integer(2), 2)),
  maxFeatures: limit('the columns, drawn at random, to try for each split'),
  ...kernelSchema,
  seed,
  maxMemory,
} satisfies SchemaOf<KauriOptions>;

/** @internal The same, once nothing is left to choose. */
export const settledSchema = { ...schema, k: optional(integer(1)), maxLeaves: limit('the most rules') };
