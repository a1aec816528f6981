import { fingerprintsArg } from '../core/fingerprint-args.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { parseOptions } from '../core/options.js';
import type { SimilarityHitTable, SimilaritySearchOptions, TanimotoIndex } from '../index/tanimoto/index.js';
import { criteriaSchema, parseSearch } from '../index/tanimoto/options.js';
import { withBullMQ } from './bullmq/coordinator.js';
import { Holder } from './files.js';
import { type TiledOptions, tiledSchema } from './options.js';
import { completeSearch, planSearch, type SearchSides } from './tasks/hits.js';

export interface DistributedSearchOptions extends Omit<SimilaritySearchOptions, 'allow'>, TiledOptions {}

const schema = { ...criteriaSchema, ...tiledSchema };

function searchOnWorkers(owner: string, sides: SearchSides, options: unknown): Promise<SimilarityHitTable> {
  const [parsed, search] = [parseOptions(owner, options, schema), parseSearch(owner, options, schema)];
  return withBullMQ(parsed, (engine) =>
    Holder.using(async (holder) => {
      const job = await planSearch(sides, search, { ...parsed, scratch: engine.folder }, holder);
      const hitsOf = await completeSearch(job, engine, search, holder);
      return hitsOf(0, job.sides.queries.length);
    }),
  );
}

/**
 * What `index.searchMany` returns, computed by workers.
 * @example const hits = await searchMany(library, queries, { k: 10, redis, folder: '/shared/coppice' });
 */
export async function searchMany(
  targets: Fingerprints | TanimotoIndex,
  queries: Fingerprints,
  options: DistributedSearchOptions,
): Promise<SimilarityHitTable> {
  fingerprintsArg(queries, 'queries');
  return searchOnWorkers('searchMany', { targets, queries }, options);
}

/**
 * What `index.searchSelf` returns, computed by workers.
 * @example const hits = await searchSelf(library, { threshold: 0.7, redis, folder: '/shared/coppice' });
 */
export async function searchSelf(
  targets: Fingerprints | TanimotoIndex,
  options: DistributedSearchOptions,
): Promise<SimilarityHitTable> {
  return searchOnWorkers('searchSelf', { targets, queries: undefined }, options);
}
