import { callSync } from '../../core/addon.js';
import type { Batcher } from '../../core/batcher.js';
import { fingerprintsArg, singleFingerprint } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import { oneOf, optional, parseOptions, text, withDefault } from '../../core/options.js';
import { registerKind } from '../../core/persistence.js';
import { IdTable } from '../live/ids.js';
import { LiveIndex } from '../live/live-index.js';
import type { NativeIndex } from './native.js';
import {
  parseSearch,
  type SimilaritySearchOptions,
  type SyncSimilaritySearchOptions,
  syncSearchSchema,
} from './options.js';
import { queryBatcher, type SimilarityHits, type SimilarityHitTable, type SingleQuery, searchArgs } from './queries.js';

export interface TanimotoIndexOptions extends RunOptions {
  /** How blocks of rows are stored and searched: bit-sliced, by a popcount scan, or (the default) whichever costs less. */
  layout?: 'auto' | 'sliced' | 'scan';
}

const buildSchema = { ...runSchema, layout: withDefault(oneOf(['auto', 'sliced', 'scan']), 'auto') };

// Searches of up to this many pairs take milliseconds, and go with the short queries.
const MOST_PAIRS_OF_A_QUERY = 1e8;

/** Exact similarity search of binary fingerprints. */
export class TanimotoIndex extends LiveIndex {
  readonly kind = 'tanimoto-index';
  readonly bits: number;
  /** The type of the fingerprints, if they had one. Queries of another type are refused. */
  readonly type: string | undefined;
  readonly #batcher: Batcher<SingleQuery, SimilarityHits>;

  private constructor(native: NativeIndex, type: string | undefined, ids: IdTable) {
    super(native, ids);
    this.bits = native.bits;
    this.type = type;
    this.#batcher = queryBatcher(native.index, native.bits);
    Object.freeze(this);
  }

  /**
   * @example
   * const index = await TanimotoIndex.build(fps);
   * const { indices, scores } = await index.search(fps.at(0), { threshold: 0.7, k: 10 });
   */
  static async build(fps: Fingerprints, options?: TanimotoIndexOptions): Promise<TanimotoIndex> {
    const { layout, ...run } = parseOptions('TanimotoIndex.build', options, buildSchema);
    const fingerprints = fingerprintsArg(fps, 'fps');
    const ids = new IdTable();
    if (fps.ids) ids.append(0, fps.ids.slice());
    return new TanimotoIndex(await runJob('tanimotoBuild', { fingerprints, layout }, run), fps.type, ids);
  }

  /** A copy of a row's fingerprint, or `undefined` if the row was removed. */
  at(row: number): Uint8Array | undefined {
    return callSync('tanimotoRead', { index: this.handle(), row: this.checkRow(row) }).bytes;
  }

  /** The hits of one fingerprint. Calls that arrive together are answered in one pass over the index. */
  search(query: Uint8Array | Fingerprints, options: SimilaritySearchOptions): Promise<SimilarityHits> {
    try {
      const search = this.filteredLater(parseSearch('search', options));
      return this.#batcher.submit({ bytes: Buffer.from(singleFingerprint(query, 'query', this)), search }, search);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** As `search`, on the calling thread. */
  searchSync(query: Uint8Array | Fingerprints, options: SyncSimilaritySearchOptions): SimilarityHits {
    const search = this.filtered(parseSearch('searchSync', options, syncSearchSchema));
    const queries = { data: singleFingerprint(query, 'query', this), rows: 1, bits: this.bits };
    const { indices, scores } = callSync(
      'tanimotoSearch',
      { ...searchArgs(this.handle(), search), queries },
      search.threads,
    );
    return { indices, scores };
  }

  /** The hits of each of many fingerprints. */
  async searchMany(queries: Fingerprints, options: SimilaritySearchOptions): Promise<SimilarityHitTable> {
    const search = this.filteredLater(parseSearch('searchMany', options));
    const args = { ...searchArgs(this.handle(), search), queries: fingerprintsArg(queries, 'queries', this) };
    return runJob(
      'tanimotoSearch',
      args,
      search,
      queries.length * this.size <= MOST_PAIRS_OF_A_QUERY ? 'query' : 'job',
    );
  }

  /** The hits of each row among the others. A removed row has none. `allow` limits the hits, and not the queries. */
  async searchSelf(options: SimilaritySearchOptions): Promise<SimilarityHitTable> {
    const search = this.filtered(parseSearch('searchSelf', options));
    return runJob('tanimotoSearchSelf', searchArgs(this.handle(), search), search);
  }

  /** Adds rows, and resolves to the number of the first. Changes apply in the order of the calls, whole or not at all. */
  async add(fps: Fingerprints, options?: RunOptions): Promise<number> {
    const run = parseOptions('add', options, runSchema);
    const fingerprints = fingerprintsArg(fps, 'fps', this);
    const ids = fps.ids?.slice();
    // A change that must wait its turn keeps the rows as they are now.
    if (this.isChanging()) fingerprints.data = new Uint8Array(fingerprints.data);
    return this.append((index) => runJob('tanimotoAdd', { index, fingerprints }, run), ids);
  }

  /** @internal */
  protected savedMeta(): object {
    return { type: this.type };
  }

  /** @internal */
  protected whenIdle(callback: () => void): void {
    this.#batcher.whenIdle(callback);
  }

  static {
    registerKind('tanimoto-index', async (saved, run) => {
      const { type } = saved.meta({ type: optional(text) });
      const native = await runJob('tanimotoRestore', { archive: saved.archive }, run);
      return new TanimotoIndex(native, type, IdTable.restore(saved, native.length));
    });
  }
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    'tanimoto-index': TanimotoIndex;
  }
}
