import { addon, callSync, type Handle } from '../../core/addon.js';
import type { Batcher } from '../../core/batcher.js';
import { CoppiceError, expected } from '../../core/errors.js';
import { fingerprintsArg, singleFingerprint } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import { oneOf, optional, parseOptions, text, withDefault } from '../../core/options.js';
import { Persistent, registerKind, type Snapshot } from '../../core/persistence.js';
import { IdTable } from './ids.js';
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
export class TanimotoIndex extends Persistent {
  readonly kind = 'tanimoto-index';
  readonly bits: number;
  /** The type of the fingerprints, if they had one. Queries of another type are refused. */
  readonly type: string | undefined;
  readonly #ids: IdTable;
  readonly #batcher: Batcher<SingleQuery, SimilarityHits>;
  #native: NativeIndex;
  #changes: Promise<unknown> = Promise.resolve();
  #changing = 0;
  #disposed = false;

  private constructor(native: NativeIndex, type: string | undefined, ids: IdTable) {
    super();
    this.bits = native.bits;
    this.type = type;
    this.#native = native;
    this.#ids = ids;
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

  /** The row numbers given out so far, those of removed rows included. */
  get length(): number {
    return this.#native.length;
  }

  /** The rows that a search can find. */
  get size(): number {
    return this.#native.size;
  }

  /** The bytes of native memory held, without those mapped from a file. */
  get memoryBytes(): number {
    return addon.account(this.#native.index);
  }

  /** Every row's id, if any row has one. For a few rows of a large index, `idAt` is cheaper. */
  get ids(): readonly string[] | undefined {
    return this.#ids.length > 0 ? this.#ids.all(this.length) : undefined;
  }

  /** A row's id, or its number if it has none. */
  idAt(row: number): string {
    return this.#ids.at(this.#checkRow(row));
  }

  /** A copy of a row's fingerprint, or `undefined` if the row was removed. */
  at(row: number): Uint8Array | undefined {
    return callSync('tanimotoRead', { index: this.#handle, row: this.#checkRow(row) }).bytes;
  }

  /** The hits of one fingerprint. Calls that arrive together are answered in one pass over the index. */
  search(query: Uint8Array | Fingerprints, options: SimilaritySearchOptions): Promise<SimilarityHits> {
    try {
      const search = parseSearch('search', options);
      this.#checkOpen();
      return this.#batcher.submit({ bytes: Buffer.from(singleFingerprint(query, 'query', this)), search }, search);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** As `search`, on the calling thread. */
  searchSync(query: Uint8Array | Fingerprints, options: SyncSimilaritySearchOptions): SimilarityHits {
    const search = parseSearch('searchSync', options, syncSearchSchema);
    const queries = { data: singleFingerprint(query, 'query', this), rows: 1, bits: this.bits };
    const { indices, scores } = callSync(
      'tanimotoSearch',
      { ...searchArgs(this.#handle, search), queries },
      search.threads,
    );
    return { indices, scores };
  }

  /** The hits of each of many fingerprints. */
  async searchMany(queries: Fingerprints, options: SimilaritySearchOptions): Promise<SimilarityHitTable> {
    const search = parseSearch('searchMany', options);
    const args = { ...searchArgs(this.#handle, search), queries: fingerprintsArg(queries, 'queries', this) };
    return runJob(
      'tanimotoSearch',
      args,
      search,
      queries.length * this.size <= MOST_PAIRS_OF_A_QUERY ? 'query' : 'job',
    );
  }

  /** The hits of each row among the others. A removed row has none. */
  async searchSelf(options: SimilaritySearchOptions): Promise<SimilarityHitTable> {
    const search = parseSearch('searchSelf', options);
    return runJob('tanimotoSearchSelf', searchArgs(this.#handle, search), search);
  }

  /** Adds rows, and resolves to the number of the first. Changes apply in the order of the calls, whole or not at all. */
  async add(fps: Fingerprints, options?: RunOptions): Promise<number> {
    const run = parseOptions('add', options, runSchema);
    const fingerprints = fingerprintsArg(fps, 'fps', this);
    const ids = fps.ids?.slice();
    // A change that must wait its turn keeps the rows as they are now.
    if (this.#changing > 0) fingerprints.data = new Uint8Array(fingerprints.data);
    return this.#change(
      (index) => runJob('tanimotoAdd', { index, fingerprints }, run),
      (before) => {
        if (ids) this.#ids.append(before.length, ids);
        return before.length;
      },
    );
  }

  /** Removes rows, and resolves to how many were still there. The other rows keep their numbers. */
  async remove(rows: number | ArrayLike<number>, options?: RunOptions): Promise<number> {
    const run = parseOptions('remove', options, runSchema);
    if (typeof rows !== 'number' && typeof rows?.length !== 'number') throw expected('row numbers', 'rows', rows);
    const listed = typeof rows === 'number' ? [rows] : Array.from(rows);
    const remove = (index: Handle) =>
      runJob('tanimotoRemove', { index, rows: Uint32Array.from(listed, (row) => this.#checkRow(row)) }, run);
    return this.#change(remove, (before) => before.size - this.size);
  }

  override dispose(): void {
    this.#disposed = true;
    this.#batcher.whenIdle(() => addon.dispose(this.#native.index));
  }

  /** @internal The rows once the changes under way have ended, as a version that the caller must dispose. */
  async pin(): Promise<Handle> {
    if (this.#changing > 0) await this.#changes;
    return callSync('tanimotoPin', { index: this.#handle }).index;
  }

  /** @internal */
  async snapshot(): Promise<Snapshot> {
    if (this.#changing > 0) await this.#changes;
    // Rows may be added while the ids are encoded, so the version that they belong to is held apart.
    const { index } = callSync('tanimotoPin', { index: this.#handle });
    return {
      meta: { type: this.type },
      arrays: await this.#ids.encode(),
      object: index,
      release: () => addon.dispose(index),
    };
  }

  #change<T>(nextVersion: (index: Handle) => Promise<NativeIndex>, finish: (before: NativeIndex) => T): Promise<T> {
    const apply = async () => {
      try {
        const next = await nextVersion(this.#handle);
        const before = this.#native;
        if (!this.#disposed) callSync('tanimotoCommit', { index: before.index, next: next.index });
        addon.dispose(next.index);
        addon.account(before.index);
        this.#native = { ...next, index: before.index };
        return finish(before);
      } finally {
        this.#changing--;
      }
    };
    const done = this.#changing++ === 0 ? apply() : this.#changes.then(apply);
    this.#changes = done.catch(() => {});
    return done;
  }

  get #handle(): Handle {
    this.#checkOpen();
    return this.#native.index;
  }

  #checkOpen(): void {
    if (this.#disposed) throw new CoppiceError('DISPOSED', 'This index was disposed');
  }

  #checkRow(row: number): number {
    if (!Number.isInteger(row) || row < 0 || row >= this.length)
      throw expected(`an integer from 0 to ${this.length - 1}`, 'row', row);
    return row;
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
