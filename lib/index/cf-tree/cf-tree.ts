import { Writable } from 'node:stream';
import { addon, callSync, type Handle } from '../../core/addon.js';
import { forEachBatch } from '../../core/batch-fit.js';
import { CoppiceError, expected } from '../../core/errors.js';
import { type Run, type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import { matrixArg, toWeights } from '../../core/matrix.js';
import { integer, parseOptions } from '../../core/options.js';
import { registerKind, type Saved, type Snapshot } from '../../core/persistence.js';
import { Fitted } from '../../core/preparation/fitted.js';
import { preparationOf } from '../../core/preparation/preparation.js';
import { type CFBatch, isStream, likeEarlier, unpack } from './batches.js';
import { type CFSettings, type CFTreeOptions, parseTreeOptions, type Spread, settingsSchema } from './options.js';
import { type CFCounts, type CFLeaves, type CFSnapshot, outlineSections, savedOutline, toOutline } from './snapshot.js';
import { toSummary } from './starts.js';
import { type Summary, summarize } from './summary.js';
import { Turns } from './turns.js';

export interface CFAddOptions extends RunOptions {
  /** A weight of at least 0 for each row of a matrix. The batches of a stream bring their own. */
  weights?: ArrayLike<number>;
}

const addSchema = { ...runSchema, weights: (value: unknown) => value };

/**
 * A summary of any number of rows, built in one pass and in bounded memory. `kmeans`, `hierarchical` and
 * `gaussianMixture` take it in place of the rows.
 * @example
 * const tree = new CFTree({ dimensions: 10 });
 * await tree.add(batches);
 * const model = await gaussianMixture(tree, { k: 8 });
 * const labels = await model.predict(rows);
 */
export class CFTree extends Fitted {
  readonly kind = 'cf-tree';
  readonly dimensions: number;
  readonly maxLeaves: number;
  readonly spread: Spread;
  readonly #settings: CFSettings;
  readonly #turns = new Turns();
  #handle: Handle;
  #counts: CFCounts;
  #disposed = false;

  constructor(options: CFTreeOptions) {
    super();
    const { settings, threshold } = parseTreeOptions(options);
    this.#settings = settings;
    this.dimensions = settings.dimensions;
    this.maxLeaves = settings.maxLeaves;
    this.spread = settings.spread;
    this.#handle = callSync('cfTreeCreate', { ...settings, threshold }).tree;
    this.#counts = this.#count();
    Object.freeze(this);
  }

  /** How many rows the tree has taken. Like the other counts, it changes when a batch ends. */
  get rows(): number {
    return this.#counts.rows;
  }

  /** The total weight of those rows. */
  get weight(): number {
    return this.#counts.weight;
  }

  get leafCount(): number {
    return this.#counts.leafCount;
  }

  /** The greatest `absorption` distance at which a leaf now takes in a row. */
  get threshold(): number {
    return Math.sqrt(this.#counts.squaredThreshold);
  }

  /**
   * Inserts a matrix, or each batch of an iterable or a Readable. Calls apply in the order in which they were made, and
   * the tree does not depend on how the rows are cut into batches. A bad batch is refused whole. An aborted call leaves
   * the rows that it had inserted, in order: `rows` tells where to go on. Columns are matched by name with those of the
   * first batch that had names.
   * @example await tree.add([[1, 2], [3, 4]], { weights: [1, 5] });
   */
  async add(input: CFBatch | AsyncIterable<CFBatch> | Iterable<CFBatch>, options?: CFAddOptions): Promise<void> {
    const { weights, ...run } = parseOptions('add', options, addSchema);
    this.#requireLive();
    if (!isStream(input)) return this.#turns.change(() => this.#insert(input, run, weights), run.signal);
    if (weights !== undefined) {
      throw new CoppiceError('INVALID_OPTION', 'A stream takes no weights option: give batches of { matrix, weights }');
    }
    const insert = (batch: CFBatch) => this.#turns.next(() => this.#insert(batch, run), run.signal);
    return this.#turns.stream(() => forEachBatch(input, run.signal, insert), run.signal);
  }

  /**
   * An object-mode stream that adds each batch written to it, with back-pressure.
   * @example await pipeline(batches, tree.createWriteStream());
   */
  createWriteStream(options?: RunOptions): Writable {
    const run = parseOptions('createWriteStream', options, runSchema);
    this.#requireLive();
    return new Writable({
      objectMode: true,
      highWaterMark: 2,
      signal: run.signal,
      write: (batch: CFBatch, _encoding, done) => void this.add(batch, run).then(() => done(), done),
    });
  }

  /**
   * Inserts the leaves of another tree of the same dimensions and spread, which stays as it is. The same two trees
   * always give the same result. An aborted merge changes nothing.
   * @example for (const shard of shards) await tree.merge(shard);
   */
  async merge(other: CFTree, options?: RunOptions): Promise<void> {
    const run = parseOptions('merge', options, runSchema);
    if (!(other instanceof CFTree)) throw expected('a CFTree', 'the tree to merge', other);
    this.#requireLive();
    for (const name of ['dimensions', 'spread'] as const) {
      if (other[name] === this[name]) continue;
      throw expected(String(this[name]), `the other tree's ${name}`, other[name], 'INCOMPATIBLE');
    }
    const taken = other.capture(run);
    const merged = this.#turns.change(async () => {
      const { outline, counts } = await taken;
      const [ours, theirs] = [this.preparation, other.preparation];
      const differ =
        ours && theirs
          ? ours.standardize !== theirs.standardize || !ours.agreesWith(theirs)
          : (ours ?? theirs)?.changesValues && this.rows > 0 && counts.rows > 0;
      if (differ) {
        throw new CoppiceError(
          'INCOMPATIBLE',
          'The two trees differ in their columns, their order or their preparation',
        );
      }
      await this.#recount(runJob('cfTreeMerge', { tree: this.#handle, outline, rows: counts.rows }, run));
      this.adopt(ours ?? theirs);
    }, run.signal);
    await Promise.all([taken, merged]);
  }

  /**
   * A copy of the leaves, as typed arrays.
   * @example const { weights, means, deviations } = await tree.leaves();
   */
  async leaves(options?: RunOptions): Promise<CFLeaves> {
    return (await this.capture(parseOptions('leaves', options, runSchema), true)).outline.leaves;
  }

  /** @internal The tree after the matrices added so far and between two batches of a stream. Call it before any await. */
  async capture({ onProgress, ...run }: Run, reports = false): Promise<CFSnapshot> {
    this.#requireLive();
    return this.#turns.next(async () => {
      const job = { ...run, onProgress: reports ? onProgress : undefined };
      const flat = await runJob('cfTreeFlatten', { tree: this.#handle }, job);
      return { outline: toOutline(flat, this.#settings), counts: this.#counts };
    }, run.signal);
  }

  /** @internal */
  async [summarize](run: Run): Promise<Summary> {
    return toSummary((await this.capture(run)).outline);
  }

  /** @internal */
  async snapshot(): Promise<Snapshot> {
    const { outline, counts } = await this.capture(parseOptions('save', {}, runSchema));
    return {
      meta: { ...this.#settings, rows: counts.rows },
      arrays: { ...outlineSections(outline), squaredThreshold: Float64Array.of(counts.squaredThreshold) },
    };
  }

  /** @internal */
  static async restore(saved: Saved, run: Run): Promise<CFTree> {
    const { rows, ...settings } = saved.meta({ ...settingsSchema, rows: integer(0) });
    const squaredThreshold = saved.array('squaredThreshold', Float64Array, 1);
    const args = { ...settings, rows, squaredThreshold, outline: savedOutline(saved, settings) };
    const { tree: handle } = await runJob('cfTreeRestore', args, run);
    const tree = new CFTree({ ...settings, maxMemory: Infinity });
    addon.dispose(tree.#handle);
    tree.#handle = handle;
    tree.#counts = tree.#count();
    return tree;
  }

  override dispose(): void {
    if (this.#disposed) return;
    this.#disposed = true;
    void this.#turns.change(async () => addon.dispose(this.#handle));
  }

  async #insert(batch: CFBatch, run: Run, givenWeights?: unknown): Promise<void> {
    const { matrix, weights } = unpack(batch);
    const X = await likeEarlier(matrix, this, run.signal);
    const args = { X: matrixArg(X), weights: toWeights(givenWeights ?? weights, X.rows) };
    try {
      await this.#recount(runJob('cfTreeAdd', { ...args, tree: this.#handle }, run));
    } finally {
      // A batch that is refused whole leaves no names behind.
      if (this.rows > 0) this.adopt(preparationOf(X));
    }
  }

  /** Brings the counts up to date when a change ends, even one that fails part way. */
  async #recount(change: Promise<void>): Promise<void> {
    try {
      await change;
    } finally {
      this.#counts = this.#count();
    }
  }

  #count(): CFCounts {
    const counts = callSync('cfTreeCounts', { tree: this.#handle });
    addon.account(this.#handle);
    return counts;
  }

  #requireLive(): void {
    if (this.#disposed) throw new CoppiceError('DISPOSED', 'The CF-tree was disposed');
  }
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    'cf-tree': CFTree;
  }
}
registerKind('cf-tree', CFTree.restore);
