import { callSync, type Handle } from '../../core/addon.js';
import type { Batcher } from '../../core/batcher.js';
import { CoppiceError } from '../../core/errors.js';
import { runJob } from '../../core/jobs.js';
import { checkRow, type Matrix, type MatrixLike, matrixArg, toMatrix } from '../../core/matrix.js';
import { integer, optional, parseOptions, strings } from '../../core/options.js';
import { registerKind } from '../../core/persistence.js';
import { Preparation } from '../../core/preparation/preparation.js';
import { IdTable } from '../live/ids.js';
import { LiveIndex } from '../live/live-index.js';
import type { Version } from '../live/native.js';
import { checkIds, idsOf, keepRows } from './new-rows.js';
import {
  type AddVectorsOptions,
  addSchema,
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

type Meta = Pick<CoverTree, 'dimensions' | 'metric' | 'columns'>;

/** Exact nearest-neighbour and radius search of vectors. The tree holds its own copy of the rows. */
export class CoverTree extends LiveIndex {
  readonly kind = 'cover-tree';
  readonly dimensions: number;
  readonly metric: CoverTreeMetric;
  /** The names of the columns, if the first rows had any. Later tables are matched with them by name. */
  readonly columns: readonly string[] | undefined;
  readonly #names: Preparation | undefined;
  readonly #batcher: Batcher<SinglePoint, Neighbors>;

  private constructor(version: Version, meta: Meta, ids: IdTable) {
    super(version, ids);
    this.dimensions = meta.dimensions;
    this.metric = meta.metric;
    this.columns = meta.columns && Object.freeze([...meta.columns]);
    this.#names = this.columns && Preparation.ofNames(this.columns);
    this.#batcher = pointBatcher(version.index, meta.dimensions);
    Object.freeze(this);
  }

  /**
   * @example
   * const tree = await CoverTree.build([[0, 0], [3, 4], [6, 8]]);
   * await tree.search([3, 3], { k: 1 }); // { indices: [1], distances: [1] }
   * @example const empty = await CoverTree.build([], { dimensions: 384, metric: 'cosine' });
   */
  static async build(X: MatrixLike, options?: CoverTreeOptions): Promise<CoverTree> {
    const { metric, dimensions, ids: given, ...run } = parseOptions('CoverTree.build', options, buildSchema);
    if (dimensions === undefined && Array.isArray(X) && X.length === 0) {
      throw new CoppiceError('INVALID_INPUT', 'X has no rows. To start empty, give the option dimensions');
    }
    const ids = idsOf(X, given);
    // A flat matrix or a tensor states its width even if it has no rows.
    const stated = X as { cols?: number; dims?: readonly number[] } | undefined;
    const matrix = await toMatrix(X, {
      cols: dimensions ?? stated?.cols ?? stated?.dims?.at?.(-1),
      signal: run.signal,
    });
    checkIds(ids, matrix.rows);
    const version = await runJob('coverTreeBuild', { X: matrixArg(matrix), metric }, run);
    const table = new IdTable();
    if (ids) table.append(0, ids);
    return new CoverTree(version, { dimensions: matrix.cols, metric, columns: matrix.columns }, table);
  }

  /** A copy of a row's values, or `undefined` if the row was removed. */
  at(row: number): Float64Array | undefined {
    return callSync('coverTreeRead', { tree: this.handle(), row: this.checkRow(row) }).values;
  }

  /**
   * The neighbours of one point. Calls that arrive together are answered together.
   * @example const { indices, distances } = await tree.search([3, 3], { radius: 5 });
   */
  async search(point: ArrayLike<number>, options: NeighborSearchOptions): Promise<Neighbors> {
    const search = this.filteredLater(parseSearch('search', options));
    return this.#batcher.submit({ point: this.#copyPoint(point), search }, search);
  }

  /**
   * As `search`, on the calling thread.
   * @example const [nearest] = tree.searchSync([3, 3], { k: 1 }).indices;
   */
  searchSync(point: ArrayLike<number>, options: SyncNeighborSearchOptions): Neighbors {
    const search = this.filtered(parseSearch('searchSync', options, syncSearchSchema));
    const queries = { data: this.#copyPoint(point), rows: 1, cols: this.dimensions };
    const args = { ...searchArgs(this.handle(), search), queries };
    const { indices, distances } = callSync('coverTreeSearch', args, search.threads);
    return { indices, distances };
  }

  /**
   * The neighbours of each row of `queries`.
   * @example const { offsets, indices, distances } = await tree.searchMany([[3, 3], [9, 9]], { k: 2 });
   */
  async searchMany(queries: MatrixLike, options: NeighborSearchOptions): Promise<NeighborTable> {
    const search = this.filteredLater(parseSearch('searchMany', options));
    return this.hold(async (tree) => {
      const matrix = await this.#matched(queries, 'queries', search.signal);
      const lane = matrix.data.length * this.size <= MOST_VALUES_OF_A_QUERY ? 'query' : 'job';
      return runJob('coverTreeSearch', { ...searchArgs(tree, search), queries: matrix }, search, lane);
    });
  }

  /**
   * The neighbours of each row among the others. A removed row has none. `allow` limits the hits, and not the queries.
   * @example const nearDuplicates = await tree.searchSelf({ radius: 0.01 });
   */
  async searchSelf(options: NeighborSearchOptions): Promise<NeighborTable> {
    const search = this.filtered(parseSearch('searchSelf', options));
    return this.hold((tree) => runJob('coverTreeSearchSelf', searchArgs(tree, search), search));
  }

  /**
   * Adds rows, and resolves to the number of the first. Changes apply in the order of the calls, whole or not at all.
   * @example const row = await tree.add([[1, 2]], { ids: ['new'] });
   */
  async add(X: MatrixLike, options?: AddVectorsOptions): Promise<number> {
    const { ids: given, ...run } = parseOptions('add', options, addSchema);
    const ids = idsOf(X, given);
    const converted = this.#matched(keepRows(X, this.isChanging()), 'X', run.signal);
    // Its failure is met when this change has its turn.
    converted.catch(() => {});
    const grow = async (tree: Handle) => {
      const matrix = await converted;
      checkIds(ids, matrix.rows);
      return runJob('coverTreeAdd', { tree, X: matrix }, run);
    };
    return this.append(grow, ids);
  }

  /** @internal */
  protected savedMeta(): Meta {
    return { dimensions: this.dimensions, metric: this.metric, columns: this.columns };
  }

  /** @internal */
  protected whenIdle(callback: () => void): void {
    this.#batcher.whenIdle(callback);
  }

  async #matched(X: MatrixLike, name: string, signal: AbortSignal | undefined): Promise<Matrix> {
    const { data, rows, cols, columns } = await toMatrix(X, { name, cols: this.dimensions, signal });
    if (!this.#names || !columns) return { data, rows, cols };
    return matrixArg(await this.#names.table({ data, rows, cols, columns }, { name, owner: 'The index has', signal }));
  }

  #copyPoint(point: ArrayLike<number>): Float64Array {
    return new Float64Array(checkRow(point, this.dimensions, 'point'));
  }

  static {
    registerKind('cover-tree', async (saved, run) => {
      const { columns, ...shape } = saved.meta({ dimensions: integer(1), metric, columns: optional(strings) });
      saved.require(!columns || columns.length === shape.dimensions, 'its columns do not fit its rows');
      const version = await runJob('coverTreeRestore', { archive: saved.archive, ...shape }, run);
      return new CoverTree(version, { ...shape, columns }, IdTable.restore(saved, version.length));
    });
  }
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    'cover-tree': CoverTree;
  }
}
