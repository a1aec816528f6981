import { CoppiceError } from '../../core/errors.js';
import { type RunOptions, runSchema } from '../../core/jobs.js';
import {
  check,
  integer,
  maxMemory,
  oneOf,
  optional,
  type Parsed,
  parseOptions,
  strings,
  withDefault,
} from '../../core/options.js';
import { filterSchema, type RowFilter } from '../live/allow.js';

/** The cosine distance is one minus the cosine, from 0 to 2. */
export type CoverTreeMetric = 'euclidean' | 'manhattan' | 'cosine';

export interface AddVectorsOptions extends RunOptions {
  /** One id for each row. Ids may repeat. By default, those of a table from `readTable`. */
  ids?: readonly string[];
}

export interface CoverTreeOptions extends AddVectorsOptions {
  /** The width of the rows. It is needed only to start from an empty list. */
  dimensions?: number;
  /** Default `'euclidean'`. */
  metric?: CoverTreeMetric;
}

/** What to look for. Give `radius`, `k` or both. */
export interface NeighborSearchOptions extends RunOptions, RowFilter {
  /** The greatest distance, inclusive. */
  radius?: number;
  /** At most this many hits for each query: the nearest, and of equal distances the lower rows. */
  k?: number;
  /** The bytes that the hits may take before the search fails. Default: half of the machine's memory. */
  maxMemory?: number;
}

export type SyncNeighborSearchOptions = Omit<NeighborSearchOptions, 'signal' | 'onProgress'>;

export const metric = oneOf(['euclidean', 'manhattan', 'cosine']);
export const addSchema = { ...runSchema, ids: optional(strings) };
export const buildSchema = {
  ...addSchema,
  metric: withDefault(metric, 'euclidean'),
  dimensions: optional(integer(1, 2 ** 31 - 1)),
};

export const syncSearchSchema = {
  radius: optional(check<number>('a number of at least 0', (radius) => typeof radius === 'number' && radius >= 0)),
  k: optional(integer(1)),
  ...filterSchema,
  maxMemory,
  threads: runSchema.threads,
};
const searchSchema = { ...syncSearchSchema, ...runSchema };

export type Search = Parsed<typeof searchSchema>;

export function parseSearch(owner: string, options: unknown, schema: typeof syncSearchSchema = searchSchema): Search {
  const search = parseOptions(owner, options, schema as typeof searchSchema);
  if (search.radius === undefined && search.k === undefined) {
    throw new CoppiceError('INVALID_OPTION', `${owner} needs radius, k or both`);
  }
  return search;
}
