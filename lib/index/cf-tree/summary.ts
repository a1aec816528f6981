// The seam between `kmeans` and a structure that stands for its rows by weighted summaries, as a CF-tree does.
import type { Run } from '../../core/jobs.js';
import type { Matrix } from '../../core/matrix.js';

/** @internal */
export const summarize: unique symbol = Symbol('summarize');

/** @internal A snapshot of a source, which later changes to the source leave as it is. */
export interface Summary {
  /** One row for each leaf. */
  means: Matrix;
  weights: Float64Array;
  /** The squared deviation of all rows from their leaves' means, which is added to the inertia. */
  deviation: number;
  /** The names of `init` that `start` takes, the default first. `kmeans` adds its own `'random'`. */
  inits: readonly string[];
  /** `k` centres, row-major, for `k` up to `means.rows`. Each `restart` (0, 1, …) of a seed is a draw of its own. */
  start(request: { k: number; init: string; seed: number; restart: number }, run: Run): Promise<Float64Array>;
  /** Called once, when the fit no longer needs the snapshot. */
  release?(): void;
}
