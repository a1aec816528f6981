import { KERNEL_NAMES, type KernelName } from '../core/kernel-options.js';
import { type SummaryParts, savedSettings } from '../core/model.js';
import { finite, oneOf } from '../core/options.js';
import type { Saved, Snapshot } from '../core/persistence.js';
import { type KauriSettings, settledSchema } from './kauri-options.js';
import { TreeModel } from './model.js';
import { restoreTree, type TreeFit, type TreeState, treeSnapshot } from './saved.js';

const MOVES = ['star', 'doubleStar', 'switch', 'reallocation'] as const;

/** One step in the growth of a Kauri tree. */
export interface KauriSplit {
  /** The place of the node in the `nodes` of `toJSON()`. */
  node: number;
  /** One side went to a new cluster (star) or to another (switch), or both did (doubleStar, reallocation). */
  move: (typeof MOVES)[number];
  /** What it added to the objective. */
  gain: number;
}

/** @internal Split i made the nodes 2i + 1 and 2i + 2. */
export interface KauriFit extends TreeFit {
  objective: number;
  cost: number;
  moves: Uint8Array;
  gains: Float64Array;
}

type State = KauriFit & TreeState;

/** The result of `kauri`. */
export class KauriModel extends TreeModel<KauriSettings> {
  readonly kind = 'kauri';
  readonly kernel: KernelName;
  /** What Kauri maximises: over the clusters, the sum of the kernel within each, divided by its size. */
  readonly objective: number;
  /** The kernel k-means cost: the kernel's trace less `objective`. With the linear kernel, the inertia. */
  readonly cost: number;
  readonly #state: State;

  /** @internal */
  constructor(state: State, settings: KauriSettings) {
    super(state, settings);
    this.kernel = settings.kernel;
    this.objective = state.objective;
    this.cost = state.cost;
    this.#state = state;
    Object.freeze(this);
  }

  /**
   * The splits in the order that they were made. Their gains show how many leaves are worth having.
   * @example model.splits().map(({ gain }) => gain);
   */
  splits(): KauriSplit[] {
    const { nodes, moves, gains } = this.#state;
    const splits = Array.from(gains, (gain, i) => ({ node: 0, move: MOVES[moves[i]], gain }));
    nodes.left.forEach((left, node) => {
      if (left) splits[(left - 1) / 2].node = node;
    });
    return splits;
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    const { objective, cost, leafCount, wad, waes } = this;
    return { method: 'Kauri', figures: { objective, cost, leafCount, wad, waes } };
  }

  /** @internal */
  snapshot(): Snapshot {
    const { objective, cost, moves, gains } = this.#state;
    const meta = { kernel: this.kernel, cost, settings: this.settings };
    // JSON has no infinity, which the linear objective reaches on values near 1e200.
    return treeSnapshot(this.#state, meta, { objective: Float64Array.of(objective), moves, gains });
  }
}

declare module '../core/persistence.js' {
  interface SavedKinds {
    kauri: KauriModel;
  }
}

/** @internal */
export function restoreKauri(saved: Saved): KauriModel {
  const tree = restoreTree(saved);
  const splits = (tree.nodes.left.length - 1) / 2;
  const moves = saved.array('moves', Uint8Array, splits);
  saved.require(
    moves.every((move) => move < MOVES.length),
    'a move is unknown',
  );
  const { kernel, cost } = saved.meta({ kernel: oneOf(KERNEL_NAMES), cost: finite });
  const [objective] = saved.array('objective', Float64Array, 1);
  const gains = saved.array('gains', Float64Array, splits);
  return new KauriModel({ ...tree, cost, objective, moves, gains }, { ...savedSettings(saved, settledSchema), kernel });
}
