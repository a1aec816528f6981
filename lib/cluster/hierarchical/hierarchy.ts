import { CoppiceError, expected } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import { optional, parseOptions, strings } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import { Fitted } from '../../core/preparation/fitted.js';
import { type LinkageMetric, toInput } from './input.js';
import type { Linkage } from './linkages.js';
import { type CutOptions, cutModel, type HierarchicalModel } from './model.js';
import { newick } from './newick.js';
import { type HierarchyState, savedState, stateSnapshot } from './state.js';

export interface NewickOptions {
  /** A name for each leaf, such as `fps.ids`. By default, its number. */
  names?: readonly string[] | undefined;
}

/** The whole sequence of merges that `hierarchical` found. */
export class Hierarchy<Model extends HierarchicalModel = HierarchicalModel> extends Fitted {
  readonly kind = 'hierarchy';
  readonly linkage: Linkage;
  readonly metric: LinkageMetric;
  /** The number of rows, or of a CF-tree's leaves. */
  readonly leafCount: number;
  /**
   * SciPy's linkage table, flat. Merge `t` makes node `leafCount + t`, and has four numbers: the two nodes that it
   * joins, the lower first, its height, and the leaves below it.
   */
  readonly merges: Float64Array;
  readonly #state: HierarchyState;

  /** @internal */
  constructor(state: HierarchyState) {
    super();
    this.linkage = state.linkage;
    this.metric = state.metric;
    this.leafCount = state.tree.leafCount;
    this.merges = state.tree.merges;
    this.#state = state;
    Object.freeze(this);
  }

  /**
   * Flat clusters: exactly `k` of them, or those with no merge above `height`.
   * @example const { labels } = hierarchy.cut({ k: 3 });
   */
  cut(options: CutOptions): Model {
    return cutModel(this.#state, options).adopt(this.preparation) as Model;
  }

  /**
   * The leaves from left to right, as a dendrogram draws them.
   * @example const sorted = Array.from(hierarchy.leafOrder(), (row) => fps.ids[row]);
   */
  leafOrder(): Uint32Array {
    return this.#state.tree.order();
  }

  /**
   * Pearson's correlation, over all pairs of leaves, between the height at which they meet and their distance in `X`,
   * or the height at which another hierarchy joins them. NaN if either is the same for all pairs.
   * @example const fit = await hierarchy.copheneticCorrelation(X);
   */
  async copheneticCorrelation(X: MatrixLike | Fingerprints | Hierarchy, options?: RunOptions): Promise<number> {
    const run = parseOptions('copheneticCorrelation', options, runSchema);
    const onFingerprints = this.metric === 'tanimoto';
    if (!(X instanceof Hierarchy) && X instanceof Fingerprints !== onFingerprints) {
      const kind = onFingerprints ? 'Fingerprints' : 'a matrix';
      throw new CoppiceError('INCOMPATIBLE', `This hierarchy has the metric '${this.metric}', so X must be ${kind}`);
    }
    const prepared = (given: MatrixLike | Fingerprints) =>
      this.#state.means ? given : (this.preparation?.table(given as MatrixLike, run) ?? given);
    const { args, rows } =
      X instanceof Hierarchy
        ? { args: { otherMerges: X.merges }, rows: X.leafCount }
        : await toInput(await prepared(X), this.metric, run.signal);
    if (rows !== this.leafCount) {
      const advice = this.#state.means ? ' For a CF-tree, pass the means of its leaves.' : '';
      throw new CoppiceError('INVALID_INPUT', `Expected ${this.leafCount} rows in X but found ${rows}.${advice}`);
    }
    const job = runJob('hierarchicalCorrelation', { ...args, merges: this.merges }, run);
    return (await job).correlation;
  }

  /**
   * The tree in Newick format. A branch is as long as its ends differ in height.
   * @example hierarchy.toNewick({ names: ['a', 'b', 'c'] }); // (c:4,(a:1,b:1):3);
   */
  toNewick(options?: NewickOptions): string {
    const { names } = parseOptions('toNewick', options, { names: optional(strings) });
    if (names && names.length !== this.leafCount)
      throw expected(`${this.leafCount} strings`, 'names', names, 'INVALID_OPTION');
    return newick(this.#state.tree, names);
  }

  /** @internal */
  snapshot(): Snapshot {
    return stateSnapshot(this.#state);
  }
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    hierarchy: Hierarchy;
  }
}

/** @internal */
export function restoreHierarchy(saved: Saved): Hierarchy {
  return new Hierarchy(savedState(saved));
}
