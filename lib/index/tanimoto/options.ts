import { CoppiceError } from '../../core/errors.js';
import { type Run, type RunOptions, runSchema } from '../../core/jobs.js';
import { integer, maxMemory, number, oneOf, optional, parseOptions, withDefault } from '../../core/options.js';
import { filterSchema, type RowFilter } from '../live/allow.js';

/** What to look for. Give `threshold`, `k` or both. */
export interface SimilaritySearchOptions extends RunOptions, RowFilter {
  /** The least score, from 0 to 1, inclusive. It means the decimal as typed: a score of 7/10 passes 0.7. */
  threshold?: number;
  /** At most this many hits for each query: the best, and of equal scores the lower rows. */
  k?: number;
  /** Default `'tanimoto'`. */
  metric?: 'tanimoto' | 'dice' | 'tversky';
  /** Tversky's weight on the bits that only the query has, from 0 to 100, to nine decimal places. */
  alpha?: number;
  /** Tversky's weight on the bits that only the target has. */
  beta?: number;
  /** The bytes that the hits may take before the search fails. Default: half of the machine's memory. */
  maxMemory?: number;
}

export type SyncSimilaritySearchOptions = Omit<SimilaritySearchOptions, 'signal' | 'onProgress'>;

export interface Search extends Run {
  threshold: number;
  /** 0 for no limit. */
  k: number;
  alpha: number;
  beta: number;
  allow?: Uint8Array | undefined;
  maxMemory: number;
}

/** What a search takes wherever it runs. */
export const criteriaSchema = {
  threshold: optional(number(0, 1)),
  k: optional(integer(1)),
  metric: withDefault(oneOf(['tanimoto', 'dice', 'tversky']), 'tanimoto'),
  alpha: optional(number(0, 100)),
  beta: optional(number(0, 100)),
  maxMemory,
  threads: runSchema.threads,
};
export const syncSearchSchema = { ...criteriaSchema, ...filterSchema };
const searchSchema = { ...syncSearchSchema, ...runSchema };

export function parseSearch(owner: string, options: unknown, schema: typeof criteriaSchema = searchSchema): Search {
  const { threshold, k, metric, alpha, beta, allow, maxMemory, signal, onProgress, threads } = parseOptions(
    owner,
    options,
    schema as typeof searchSchema,
  );
  if (threshold === undefined && k === undefined)
    throw new CoppiceError('INVALID_OPTION', `${owner} needs threshold, k or both`);
  if (metric === 'tversky' && (alpha === undefined || beta === undefined)) {
    throw new CoppiceError('INVALID_OPTION', "The metric 'tversky' needs both alpha and beta");
  }
  if (metric !== 'tversky' && (alpha !== undefined || beta !== undefined)) {
    throw new CoppiceError('INVALID_OPTION', `alpha and beta belong to the metric 'tversky', not to '${metric}'`);
  }
  const weight = metric === 'dice' ? 0.5 : 1;
  return {
    threshold: threshold ?? 0,
    k: k ?? 0,
    alpha: alpha ?? weight,
    beta: beta ?? weight,
    allow,
    maxMemory,
    signal,
    onProgress,
    threads,
  };
}
