// The models along a path, as the addon returns them and as they are saved.
import { savedIndices } from '../core/model.js';
import type { Saved } from '../core/persistence.js';

/** One step of the dense-to-sparse path. */
export interface GeminiStep {
  /** The weight of the penalty, which is 0 in the first step. */
  readonly lambda: number;
  /** The GEMINI at the end of the step, without the penalty: its mean over batches that are the same for every step. */
  readonly score: number;
  /** The sum of the norms of each group's linear weights. */
  readonly penalty: number;
  /** How long the step trained. */
  readonly epochs: number;
  readonly featureCount: number;
  /** The columns that are left, in rising order. */
  readonly features: readonly number[];
}

/** native/gemini/network.h gives the meaning of a shape, and the order of the weights. */
export interface Shape {
  k: number;
  hidden: Uint32Array;
}

export type PathArrays = {
  /** For each step: lambda, score, penalty, epochs and the number of features. */
  steps: Float64Array;
  /** Of each step in turn. */
  weights: Float64Array;
  means: Float64Array;
  /** All columns, in the order of their weights. */
  inputs: Uint32Array;
  /** The columns that were dropped, first to last. */
  fallen: Uint32Array;
};

/** One step's model, as the addon takes it. */
export interface Network extends Shape {
  means: Float64Array;
  inputs: Uint32Array;
  weights: Float64Array;
}

const STEP_FIELDS = 5;

const fanOut = ({ k, hidden }: Shape) => k + (hidden[0] ?? 0);

function weightCount(shape: Shape, inputs: number): number {
  const { k, hidden } = shape;
  return hidden.reduce(
    (count, units, layer) => count + units * (1 + (hidden[layer + 1] ?? k)),
    k + inputs * fanOut(shape),
  );
}

function columnsRankedFrom(ranks: Uint32Array, least: number): readonly number[] {
  const columns: number[] = [];
  for (let column = 0; column < ranks.length; column++) if (ranks[column] >= least) columns.push(column);
  return Object.freeze(columns);
}

export class Path {
  readonly shape: Shape;
  readonly arrays: PathArrays;
  readonly steps: readonly GeminiStep[];
  readonly #offsets = [0];
  /** Each column's place among the fallen, or the number of columns. */
  readonly #ranks: Uint32Array;

  constructor(shape: Shape, arrays: PathArrays) {
    this.shape = shape;
    this.arrays = arrays;
    const cols = arrays.means.length;
    const ranks = new Uint32Array(cols).fill(cols);
    for (let rank = 0; rank < arrays.fallen.length; rank++) ranks[arrays.fallen[rank]] = rank;
    this.#ranks = ranks;
    const steps = Array.from({ length: arrays.steps.length / STEP_FIELDS }, (_, step) => {
      const [lambda, score, penalty, epochs, featureCount] = arrays.steps.subarray(step * STEP_FIELDS);
      this.#offsets.push(this.#offsets[step] + weightCount(shape, featureCount));
      let features: readonly number[] | undefined;
      return Object.freeze({
        lambda,
        score,
        penalty,
        epochs,
        featureCount,
        // On demand, for a wide table's lists would come to millions of numbers.
        get features() {
          features ??= columnsRankedFrom(ranks, cols - featureCount);
          return features;
        },
      });
    });
    this.steps = Object.freeze(steps);
  }

  static restore(saved: Saved, shape: Shape): Path {
    const means = saved.array('means', Float64Array);
    const cols = means.length;
    const steps = saved.array('steps', Float64Array);
    const inputs = savedIndices(saved, 'inputs', Uint32Array, { bound: cols, length: cols });
    const fallen = savedIndices(saved, 'fallen', Uint32Array, { bound: cols });
    const distinct = (columns: Uint32Array) => new Set(columns).size === columns.length;
    saved.require(distinct(inputs) && distinct(fallen) && fallen.length < cols, 'its columns are inconsistent');
    saved.require(steps.length > 0 && steps.length % STEP_FIELDS === 0, 'section steps has the wrong length');
    const path = new Path(shape, { means, steps, inputs, fallen, weights: saved.array('weights', Float64Array) });
    const possible = (count: number) => Number.isInteger(count) && count <= cols && count >= cols - fallen.length;
    saved.require(
      path.steps.every((step) => possible(step.featureCount)) && path.#offsets.at(-1) === path.arrays.weights.length,
      'its steps do not match its weights',
    );
    return path;
  }

  network(step: number): Network {
    const { means, inputs, weights } = this.arrays;
    const dropped = means.length - this.steps[step].featureCount;
    return {
      ...this.shape,
      means,
      inputs: inputs.filter((column) => this.#ranks[column] >= dropped),
      weights: weights.subarray(this.#offsets[step], this.#offsets[step + 1]),
    };
  }

  /**
   * The step with the fewest features whose score is at least `share` of the best with all features; of several, the
   * highest scoring. That reference is the one in the authors' package, GemClus.
   */
  sparsestWithin(share: number): number {
    const { steps } = this;
    const dense = steps.filter(({ featureCount }) => featureCount === steps[0].featureCount);
    const best = dense.reduce((most, { score }) => Math.max(most, score), -Infinity);
    let chosen = steps.findIndex(({ score }) => score === best);
    for (const [step, { score, featureCount }] of steps.entries()) {
      const order = featureCount - steps[chosen].featureCount || steps[chosen].score - score;
      if (score >= share * best && order < 0) chosen = step;
    }
    return chosen;
  }
}

/** For each column, the norm of its linear weights. */
export function skipNorms(network: Network): Float64Array {
  const { k, means, inputs, weights } = network;
  const norms = new Float64Array(means.length);
  for (let i = 0, at = weightCount(network, 0); i < inputs.length; i++, at += fanOut(network)) {
    let squares = 0;
    for (let c = 0; c < k; c++) squares += weights[at + c] ** 2;
    norms[inputs[i]] = Math.sqrt(squares);
  }
  return norms;
}
