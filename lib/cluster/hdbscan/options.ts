// The options of `hdbscan`, and those of them that `recluster` can change.
import { expected } from '../../core/errors.js';
import { type RunOptions, runSchema } from '../../core/jobs.js';
import {
  boolean,
  described,
  integer,
  maxMemory,
  number,
  oneOf,
  optional,
  type SchemaOf,
  withDefault,
} from '../../core/options.js';
import { checkDistance, type DistanceMetric, distanceMetric, metricOption } from '../../core/space.js';

/** How clusters are taken from the hierarchy. */
export interface HdbscanSelectionOptions extends RunOptions {
  /** The fewest rows that count as a cluster, at least 2. Default 5. */
  minClusterSize?: number;
  /** A cluster of more rows gives way to those inside it. By default there is no limit. */
  maxClusterSize?: number;
  /** `'eom'` (excess of mass) takes the most stable clusters, and `'leaf'` the innermost. Default `'eom'`. */
  selection?: 'eom' | 'leaf';
  /** Clusters that meet below this distance stay one. Default 0. */
  epsilon?: number;
  /** Whether the answer may be one cluster. Default `false`. */
  allowSingleCluster?: boolean;
}

export interface HdbscanOptions extends HdbscanSelectionOptions {
  /** A row's core distance is the least within which it has this many rows, itself included. Default `minClusterSize`. */
  minSamples?: number;
  /** By default `'euclidean'` for a matrix and `'tanimoto'` for fingerprints. */
  metric?: DistanceMetric;
  /** Refuses a job that could need more bytes than this. Default: half of the machine's memory. */
  maxMemory?: number;
}

type Selection = Required<Omit<HdbscanSelectionOptions, keyof RunOptions | 'maxClusterSize'>> & {
  maxClusterSize?: number;
};

export type HdbscanSettings = Readonly<Selection & { minSamples: number; metric: DistanceMetric }>;

const DEFAULTS: Selection = { minClusterSize: 5, selection: 'eom', epsilon: 0, allowSingleCluster: false };

/** @internal */
export function selectionSchema(defaults: Selection = DEFAULTS) {
  return {
    minClusterSize: described('the fewest rows in a cluster', withDefault(integer(2), defaults.minClusterSize)),
    maxClusterSize: described('the most rows in a cluster', withDefault(integer(2), defaults.maxClusterSize)),
    selection: described(
      'take the most stable clusters (eom), or the innermost (leaf)',
      withDefault(oneOf(['eom', 'leaf']), defaults.selection),
    ),
    epsilon: described('clusters that meet below this distance stay one', withDefault(number(0), defaults.epsilon), {
      placeholder: 'distance',
    }),
    allowSingleCluster: described('let the answer be one cluster', withDefault(boolean, defaults.allowSingleCluster)),
  };
}

/** @internal */
export const schema = {
  ...selectionSchema(),
  minSamples: described('the rows, itself included, by which the density at a row is measured', optional(integer(1)), {
    fallbackWords: 'the fewest rows in a cluster',
  }),
  metric: metricOption(distanceMetric),
  maxMemory,
  ...runSchema,
} satisfies SchemaOf<HdbscanOptions>;

/** @internal Checks the settings against each other. */
export function checked(settings: HdbscanSettings): HdbscanSettings {
  const { minClusterSize, maxClusterSize = Infinity, epsilon, metric } = settings;
  if (maxClusterSize < minClusterSize) {
    throw expected(`at least minClusterSize, ${minClusterSize},`, 'maxClusterSize', maxClusterSize, 'INVALID_OPTION');
  }
  checkDistance(epsilon, 'epsilon', metric);
  return settings;
}
