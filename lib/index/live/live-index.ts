// What the indexes have in common: row numbers, ids, and changes that apply in turn while searches go on. A native
// index is a value. A change makes the next version off the event loop, and that is adopted here, along with its ids.
import { addon, callSync, type Handle } from '../../core/addon.js';
import { CoppiceError, expected } from '../../core/errors.js';
import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import { parseOptions } from '../../core/options.js';
import { Persistent, type Snapshot } from '../../core/persistence.js';
import { checkAllow, keepAllow } from './allow.js';
import { IdLookup } from './id-lookup.js';
import type { IdTable } from './ids.js';
import type { Version } from './native.js';

/** An index whose rows can join and leave. A row's number never changes, and is never used again. */
export abstract class LiveIndex extends Persistent {
  readonly #ids: IdTable;
  readonly #lookup: IdLookup;
  #version: Version;
  #changes: Promise<unknown> = Promise.resolve();
  #changing = 0;
  #disposed = false;

  /** @internal */
  protected constructor(version: Version, ids: IdTable) {
    super();
    this.#version = version;
    this.#ids = ids;
    this.#lookup = new IdLookup(ids, (row) => callSync('indexHolds', { index: this.handle(), row }).held);
  }

  /** The row numbers given out so far, those of removed rows included. */
  get length(): number {
    return this.#version.length;
  }

  /** The rows that a search can find. */
  get size(): number {
    return this.#version.size;
  }

  /** The bytes of native memory held, without those mapped from a file. */
  get memoryBytes(): number {
    return addon.account(this.#version.index);
  }

  /** Every row's id, if any row has one. For a few rows of a large index, `idAt` is cheaper. */
  get ids(): readonly string[] | undefined {
    return this.#ids.length > 0 ? this.#ids.all(this.length) : undefined;
  }

  /** A row's id, or its number if it has none. */
  idAt(row: number): string {
    return this.#ids.at(this.checkRow(row));
  }

  /** @internal The ids of many rows, by their places among them. */
  idsAt(rows: Uint32Array): (place: number) => string {
    return this.#ids.among(rows);
  }

  /**
   * The row that has this id, or `undefined` if none remains. Of several, it is the one added last. The first call reads
   * all the ids, between turns of the event loop, and later ones take microseconds.
   * @example const row = await index.rowOf('aspirin');
   */
  async rowOf(id: string): Promise<number | undefined> {
    if (typeof id !== 'string') throw expected('a string', 'id', id);
    this.handle();
    return this.#lookup.find(id);
  }

  /** Removes rows, and resolves to how many were still there. The other rows keep their numbers. */
  async remove(rows: number | ArrayLike<number>, options?: RunOptions): Promise<number> {
    const run = parseOptions('remove', options, runSchema);
    if (typeof rows !== 'number' && typeof rows?.length !== 'number') throw expected('row numbers', 'rows', rows);
    const listed = typeof rows === 'number' ? [rows] : Array.from(rows);
    const remove = (index: Handle) =>
      runJob('indexRemove', { index, rows: Uint32Array.from(listed, (row) => this.checkRow(row)) }, run);
    return this.#change(remove, (before) => before.size - this.size);
  }

  override dispose(): void {
    this.#disposed = true;
    const free = () => this.whenIdle(() => addon.dispose(this.#version.index));
    if (this.#changing > 0) void this.#changes.then(free);
    else free();
  }

  /** @internal The rows once the changes under way have ended, as a version that the caller must dispose. */
  async pin(): Promise<Handle> {
    if (this.#changing > 0) await this.#changes;
    return this.#pinNow();
  }

  /** @internal Keeps the present version while `use` runs, even if the index is changed or disposed meanwhile. */
  async hold<T>(use: (index: Handle) => Promise<T>): Promise<T> {
    const index = this.#pinNow();
    try {
      return await use(index);
    } finally {
      addon.dispose(index);
    }
  }

  /** @internal */
  async snapshot(): Promise<Snapshot> {
    if (this.#changing > 0) await this.#changes;
    // Rows may be added while the ids are encoded, so the version that they belong to is held apart.
    const index = this.#pinNow();
    return {
      meta: this.savedMeta(),
      arrays: await this.#ids.encode(),
      object: index,
      release: () => addon.dispose(index),
    };
  }

  /** @internal */
  protected abstract savedMeta(): object;

  /** @internal Calls back once no single search waits or runs. */
  protected abstract whenIdle(callback: () => void): void;

  /** @internal The handle through which a call reaches the version that is current when it starts. */
  protected handle(): Handle {
    if (this.#disposed) throw new CoppiceError('DISPOSED', 'This index was disposed');
    return this.#version.index;
  }

  /** @internal Whether a change would have to wait its turn. */
  protected isChanging(): boolean {
    return this.#changing > 0;
  }

  /** @internal Adopts a version with more rows when its turn comes, and resolves to the number of the first. */
  protected append(grow: (index: Handle) => Promise<Version>, ids: string[] | undefined): Promise<number> {
    return this.#change(grow, (before) => {
      if (ids?.length) this.#ids.append(before.length, ids);
      return before.length;
    });
  }

  /** @internal A search, with its `allow` checked, for a native call in this turn. */
  protected filtered<Search extends { allow?: Uint8Array | undefined }>(search: Search): Search {
    this.handle();
    checkAllow(search.allow, this.length);
    return search;
  }

  /** @internal The same for a call in a later turn. Rows that are added meanwhile are left out. */
  protected filteredLater<Search extends { allow?: Uint8Array | undefined }>(search: Search): Search {
    return this.filtered(search).allow ? { ...search, allow: keepAllow(search.allow) } : search;
  }

  /** @internal */
  protected checkRow(row: number): number {
    if (Number.isInteger(row) && row >= 0 && row < this.length) return row;
    const what = this.length > 0 ? `an integer from 0 to ${this.length - 1}` : 'none, since the index is empty,';
    throw expected(what, 'row', row);
  }

  #pinNow(): Handle {
    return callSync('indexPin', { index: this.handle() }).index;
  }

  #change<T>(nextVersion: (index: Handle) => Promise<Version>, finish: (before: Version) => T): Promise<T> {
    const apply = async () => {
      try {
        const next = await nextVersion(this.handle());
        const before = this.#version;
        if (!this.#disposed) callSync('indexCommit', { index: before.index, next: next.index });
        addon.dispose(next.index);
        addon.account(before.index);
        this.#version = { ...next, index: before.index };
        return finish(before);
      } finally {
        this.#changing--;
      }
    };
    const done = this.#changing++ === 0 ? apply() : this.#changes.then(apply);
    this.#changes = done.catch(() => {});
    return done;
  }
}
