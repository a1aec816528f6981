import { addon, callSync, type Handle } from '../../core/addon.js';
import type { Batcher } from '../../core/batcher.js';
import { CoppiceError } from '../../core/errors.js';
import { runJob } from '../../core/jobs.js';
import { checkRow, type MatrixLike, matrixArg, toMatrix } from '../../core/matrix.js';
import { integer, parseOptions } from '../../core/options.js';
import { Persistent, registerKind, type Snapshot } from '../../core/persistence.js';
import type { NativeTree } from './native.js';
import {
  buildSchema,
  type CoverTreeMetric,
  type CoverTreeOptions,
  metric,
  type NeighborSearchOptions,
  parseSearch,
  type SyncNeighborSearchOptions,
  syncSearchSchema,
} from './options.js';
import { type Neighbors, type NeighborTable, pointBatcher, type SinglePoint, searchArgs } from './queries.js';

// Even as a scan, a search of this many values takes milliseconds, and goes with the short queries.
const MOST_VALUES_OF_A_QUERY = 1e9;

/** Exact nearest-neighbour and radius search of vectors. The tree holds its own copy of the rows. */
export class CoverTree extends Persistent {
  readonly kind = 'cover-tree';
  /** The number of rows. */
  readonly length: number;
  readonly dimensions: number;
  readonly metric: CoverTreeMetric;
  readonly #handle: Handle;
  readonly #batcher: Batcher<SinglePoint, Neighbors>;
  #holders = 0;
  #disposed = false;

  private constructor({ handle, length }: NativeTree, meta: { dimensions: number; metric: CoverTreeMetric }) {
    super();
    this.length = length;
    this.dimensions = meta.dimensions;
    this.metric = meta.metric;
    this.#handle = handle;
    this.#batcher = pointBatcher(handle, meta.dimensions);
    Object.freeze(this);
  }

  /**
   * @example
   * const tree = await CoverTree.build([[0, 0], [3, 4], [6, 8]]);
   * await tree.search([3, 3], { k: 1 }); // { indices: [1], distances: [1] }
   */
  static async build(X: MatrixLike, options?: CoverTreeOptions): Promise<CoverTree> {
    const { metric, ...run } = parseOptions('CoverTree.build', options, buildSchema);
    const matrix = await toMatrix(X, { signal: run.signal });
    const native = await runJob('coverTreeBuild', { X: matrixArg(matrix), metric }, run);
    return new CoverTree(native, { dimensions: matrix.cols, metric });
  }

  /**
   * The neighbours of one point. Calls that arrive together are answered together.
   * @example const { indices, distances } = await tree.search([3, 3], { radius: 5 });
   */
  async search(point: ArrayLike<number>, options: NeighborSearchOptions): Promise<Neighbors> {
    const search = parseSearch('search', options);
    return this.#batcher.submit({ point: this.#copyPoint(point), search }, search);
  }

  /**
   * As `search`, on the calling thread.
   * @example const [nearest] = tree.searchSync([3, 3], { k: 1 }).indices;
   */
  searchSync(point: ArrayLike<number>, options: SyncNeighborSearchOptions): Neighbors {
    const search = parseSearch('searchSync', options, syncSearchSchema);
    const args = searchArgs(this.#handle, { data: this.#copyPoint(point), rows: 1, cols: this.dimensions }, search);
    const { indices, distances } = callSync('coverTreeSearch', args, search.threads);
    return { indices, distances };
  }

  /**
   * The neighbours of each row of `queries`.
   * @example const { offsets, indices, distances } = await tree.searchMany([[3, 3], [9, 9]], { k: 2 });
   */
  async searchMany(queries: MatrixLike, options: NeighborSearchOptions): Promise<NeighborTable> {
    const search = parseSearch('searchMany', options);
    return this.hold(async (tree) => {
      const matrix = await toMatrix(queries, { name: 'queries', cols: this.dimensions, signal: search.signal });
      const lane = matrix.data.length * this.length <= MOST_VALUES_OF_A_QUERY ? 'query' : 'job';
      return runJob('coverTreeSearch', searchArgs(tree, matrixArg(matrix), search), search, lane);
    });
  }

  override dispose(): void {
    this.#disposed = true;
    if (this.#holders === 0) this.#batcher.whenIdle(() => addon.dispose(this.#handle));
  }

  /** @internal Keeps the native tree alive while `use` runs, even if it is disposed meanwhile. */
  async hold<T>(use: (tree: Handle) => Promise<T>): Promise<T> {
    const release = this.#pin();
    try {
      return await use(this.#handle);
    } finally {
      release();
    }
  }

  /** @internal */
  snapshot(): Snapshot {
    return { meta: { dimensions: this.dimensions, metric: this.metric }, object: this.#handle, release: this.#pin() };
  }

  #pin(): () => void {
    this.#checkOpen();
    this.#holders++;
    return () => {
      this.#holders--;
      if (this.#disposed) this.dispose();
    };
  }

  #checkOpen(): void {
    if (this.#disposed) throw new CoppiceError('DISPOSED', 'This tree was disposed');
  }

  #copyPoint(point: ArrayLike<number>): Float64Array {
    this.#checkOpen();
    return new Float64Array(checkRow(point, this.dimensions, 'point'));
  }

  static {
    registerKind('cover-tree', async (saved, run) => {
      const meta = saved.meta({ dimensions: integer(1), metric });
      return new CoverTree(await runJob('coverTreeRestore', { archive: saved.archive, ...meta }, run), meta);
    });
  }
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    'cover-tree': CoverTree;
  }
}
