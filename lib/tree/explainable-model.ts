import type { Matrix } from '../core/matrix.js';
import { type SummaryParts, savedSettings } from '../core/model.js';
import { number, oneOf, optional } from '../core/options.js';
import type { Saved, Snapshot } from '../core/persistence.js';
import {
  type ExplainableTreeSettings,
  METHODS,
  OBJECTIVES,
  settledSchema,
  type TreeMethod,
  type TreeObjective,
} from './explainable-options.js';
import { TreeModel } from './model.js';
import { restoreTree, type TreeFit, type TreeState, treeSnapshot } from './saved.js';

/** @internal */
export interface ExplainableFit extends TreeFit {
  centers: Float64Array;
  cost: number;
  referenceCost: number;
}

/** @internal */
export interface ExplainableState extends ExplainableFit, TreeState {
  objective: TreeObjective;
  method: TreeMethod | undefined;
  lambda: number | undefined;
}

/** The result of `explainableTree`. */
export class ExplainableTreeModel extends TreeModel<ExplainableTreeSettings> {
  readonly kind = 'explainableTree';
  readonly objective: TreeObjective;
  /** Undefined for k-centers and spacing, which have one algorithm each. */
  readonly algorithm: TreeMethod | undefined;
  /** @deprecated Use `algorithm`. */
  readonly method: TreeMethod | undefined;
  /** For `'shallow'`: the one that built this tree, which a search may have chosen. */
  readonly lambda: number | undefined;
  /** The point that stands for each of the tree's clusters: its mean, its median, or the middle of its ball. */
  readonly centers: Matrix<Float64Array>;
  /** The objective's value for the tree's clusters, around `centers`. For `'spacing'`, more is better. */
  readonly cost: number;
  /** The objective's value for the clustering that the tree explains. */
  readonly referenceCost: number;
  /** The price of explainability: `cost / referenceCost`, inverted for `'spacing'`. At 1, the rules cost nothing. */
  readonly price: number;
  readonly #state: ExplainableState;

  /** @internal */
  constructor(state: ExplainableState, settings: ExplainableTreeSettings) {
    super(state, settings);
    const { cost, referenceCost, objective } = state;
    this.objective = objective;
    this.algorithm = state.method;
    this.method = state.method;
    this.lambda = state.lambda;
    this.centers = Object.freeze({ data: state.centers, rows: this.clusterCount, cols: state.width });
    this.cost = cost;
    this.referenceCost = referenceCost;
    if (cost === referenceCost) this.price = 1;
    else this.price = objective === 'spacing' ? referenceCost / cost : cost / referenceCost;
    this.#state = state;
    Object.freeze(this);
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    const { cost, referenceCost, price, leafCount, wad, waes, lambda } = this;
    const figures = { cost, referenceCost, price, leafCount, wad, waes };
    return { method: 'Explainable tree', settings: { ...this.settings, lambda }, figures };
  }

  /** @internal */
  snapshot(): Snapshot {
    const { objective, method, lambda, cost, referenceCost, centers } = this.#state;
    const meta = { objective, method, lambda, cost, referenceCost, settings: this.settings };
    return treeSnapshot(this.#state, meta, { centers });
  }
}

declare module '../core/persistence.js' {
  interface SavedKinds {
    explainableTree: ExplainableTreeModel;
  }
}

/** @internal */
export function restoreExplainableTree(saved: Saved): ExplainableTreeModel {
  const meta = saved.meta({
    objective: oneOf(OBJECTIVES),
    method: optional(oneOf(METHODS)),
    lambda: optional(number(0)),
    cost: number(0),
    referenceCost: number(0),
  });
  const { objective, method: algorithm, lambda } = meta;
  const model = new ExplainableTreeModel(
    { ...restoreTree(saved), ...meta, centers: saved.array('centers', Float64Array) },
    { objective, algorithm, lambda, ...savedSettings(saved, settledSchema) },
  );
  const { data, rows, cols } = model.centers;
  saved.require(data.length === rows * cols, 'section centers has the wrong length');
  return model;
}
