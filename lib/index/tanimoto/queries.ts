// Searches as the addon takes them, and the batching of single ones.
import type { Handle } from '../../core/addon.js';
import { Batcher } from '../../core/batcher.js';
import { runAdmitted } from '../../core/jobs.js';
import type { Search } from './options.js';

/** One query's hits, the best first and ties by the lower row. */
export interface SimilarityHits {
  indices: Uint32Array;
  scores: Float64Array;
}

/** Compressed rows: query `i` has the hits from `offsets[i]` up to `offsets[i + 1]`. */
export interface SimilarityHitTable extends SimilarityHits {
  offsets: Uint32Array;
}

export function searchArgs(index: Handle, search: Search, wanted = Float64Array.of(search.threshold, search.k)) {
  return { index, wanted, alpha: search.alpha, beta: search.beta, allow: search.allow, maxMemory: search.maxMemory };
}

export interface SingleQuery {
  bytes: Uint8Array;
  search: Search;
}

export function queryBatcher(index: Handle, bits: number): Batcher<SingleQuery, SimilarityHits> {
  return new Batcher({
    alike: ({ search: a }, { search: b }) =>
      a.alpha === b.alpha &&
      a.beta === b.beta &&
      a.allow === b.allow &&
      a.threads === b.threads &&
      a.maxMemory === b.maxMemory,
    async run(batch) {
      const { search } = batch[0];
      const wanted = new Float64Array(2 * batch.length);
      batch.forEach((query, i) => {
        wanted[2 * i] = query.search.threshold;
        wanted[2 * i + 1] = query.search.k;
      });
      const queries = { data: Buffer.concat(batch.map(({ bytes }) => bytes)), rows: batch.length, bits };
      const run = { threads: search.threads, signal: undefined, onProgress: undefined };
      const { offsets, indices, scores } = await runAdmitted(
        'tanimotoSearch',
        { ...searchArgs(index, search, wanted), queries },
        run,
        'query',
      );
      if (batch.length === 1) return [{ indices, scores }];
      // Copies, so that a caller who keeps or transfers its arrays does not hold or take those of the others.
      return batch.map((_, i) => ({
        indices: indices.slice(offsets[i], offsets[i + 1]),
        scores: scores.slice(offsets[i], offsets[i + 1]),
      }));
    },
  });
}
