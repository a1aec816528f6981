// Searches as the addon takes them, and the batching of single ones.
import type { Handle } from '../../core/addon.js';
import { Batcher } from '../../core/batcher.js';
import { runAdmitted } from '../../core/jobs.js';
import type { Search } from './options.js';

/** One query's hits, the nearest first and ties by the lower row. */
export interface Neighbors {
  indices: Uint32Array;
  distances: Float64Array;
}

/** Compressed rows: query `i` has the hits from `offsets[i]` up to `offsets[i + 1]`. */
export interface NeighborTable extends Neighbors {
  offsets: Uint32Array;
}

export function searchArgs(tree: Handle, { k, radius, allow, maxMemory }: Search) {
  return { tree, k, radius, allow, maxMemory };
}

export interface SinglePoint {
  point: Float64Array;
  search: Search;
}

const SHARED_SETTINGS = ['k', 'radius', 'allow', 'threads', 'maxMemory'] as const;

export function pointBatcher(tree: Handle, cols: number): Batcher<SinglePoint, Neighbors> {
  return new Batcher({
    alike: (a, b) => SHARED_SETTINGS.every((name) => a.search[name] === b.search[name]),
    async run(batch) {
      const data = new Float64Array(batch.length * cols);
      for (let i = 0; i < batch.length; i++) data.set(batch[i].point, i * cols);
      const { search } = batch[0];
      const args = { ...searchArgs(tree, search), queries: { data, rows: batch.length, cols } };
      const run = { ...search, signal: undefined, onProgress: undefined };
      const { offsets, indices, distances } = await runAdmitted('coverTreeSearch', args, run, 'query');
      return batch.map((_, i) => {
        const [start, end] = [offsets[i], offsets[i + 1]];
        return { indices: indices.slice(start, end), distances: distances.slice(start, end) };
      });
    },
  });
}
