import { Fingerprints } from '../core/fingerprints.js';
import type { SimilarityHitTable, SimilaritySearchOptions, TanimotoIndex } from '../index/tanimoto/index.js';
import { hitBatches } from './hit-batches.js';
import type { HitBatch } from './results.js';
import type { SearchInput } from './search-input.js';
import type { Session } from './session.js';

export type SearchSettings = Pick<
  SimilaritySearchOptions,
  'threshold' | 'k' | 'metric' | 'alpha' | 'beta' | 'maxMemory'
>;

/** Computes the hits of every query, in order. */
export type HitFinder = (
  input: SearchInput,
  settings: SearchSettings,
  session: Session,
) => Promise<AsyncIterable<HitBatch>>;

/**
 * Takes each of an index's own rows, from `first` on, out of its hits, and keeps `k` of the rest. `found` has the hits of
 * those of `rows` that were not removed, with one more than `k`.
 */
export function withoutSelves(found: SimilarityHitTable, rows: readonly unknown[], first: number, k = Infinity) {
  const { indices, scores } = found;
  const offsets = [0];
  let [query, kept] = [0, 0];
  for (const [i, row] of rows.entries()) {
    const [from, to] = row ? [found.offsets[query], found.offsets[++query]] : [0, 0];
    for (let hit = from; hit < to && kept - offsets[i] < k; hit++) {
      if (indices[hit] === first + i) continue;
      indices[kept] = indices[hit];
      scores[kept++] = scores[hit];
    }
    offsets.push(kept);
  }
  return { offsets, indices, scores };
}

/** The hits of some of the index's own rows, each without itself. A removed row has none. */
async function searchRows(index: TanimotoIndex, first: number, end: number, options: SimilaritySearchOptions) {
  const { bits } = index;
  const rows = Array.from({ length: end - first }, (_, i) => index.at(first + i));
  const queries = Fingerprints.from(Buffer.concat(rows.filter((row) => row !== undefined)), { bits });
  const found = await index.searchMany(queries, { ...options, k: options.k && Math.min(options.k, index.length) + 1 });
  return withoutSelves(found, rows, first, options.k);
}

export const findLocally: HitFinder = async ({ index, queries }, settings, session) => {
  const options = { ...settings, ...session.runSilently };
  const search = (first: number, end: number) =>
    queries ? index.searchMany(queries.slice(first, end), options) : searchRows(index, first, end, options);
  return hitBatches((queries ?? index).length, Math.min(settings.k ?? Infinity, index.size), search, session);
};
