import { type Explanation, explanation, short } from '../../core/model.js';

/** Why a row is in its cluster: that component is likelier to have produced it than the next. */
export interface GaussianMixtureExplanation {
  row: number;
  cluster: number;
  /** The probability that this component produced the row. */
  probability: number;
  /** The Mahalanobis distance from the row to the component's mean, in standard deviations. */
  distance: number;
  /** The next likeliest component, or null if there is only one. */
  runnerUp: { cluster: number; probability: number } | null;
}

/** Why two rows are together or apart. */
export interface GaussianMixturePairExplanation {
  rows: [GaussianMixtureExplanation, GaussianMixtureExplanation];
  together: boolean;
  /** @deprecated Use `together`. */
  sameCluster: boolean;
}

/** @internal What a fit remembers of each row. */
export interface Memberships {
  labels: Int32Array;
  probabilities: Float64Array;
  distances: Float64Array;
  runnersUp: Int32Array;
  runnerUpProbabilities: Float64Array;
}

type Source = Memberships & { ofLeaves: boolean };

/** @internal */
export function explainRow(source: Source, row: number): Explanation<GaussianMixtureExplanation> {
  const [cluster, probability, distance] = [source.labels[row], source.probabilities[row], source.distances[row]];
  const next = source.runnersUp[row];
  const runnerUp = next < 0 ? null : { cluster: next, probability: source.runnerUpProbabilities[row] };
  let words = `${source.ofLeaves ? 'Leaf row' : 'Row'} ${row} is in cluster ${cluster} with probability `;
  words += `${short(probability)}, at ${short(distance)} standard deviations from its mean.`;
  if (runnerUp) words += ` The next likeliest is cluster ${next}, with ${short(runnerUp.probability)}.`;
  return explanation({ row, cluster, probability, distance, runnerUp }, words);
}

/** @internal */
export function explainPair(source: Source, row: number, other: number): Explanation<GaussianMixturePairExplanation> {
  const [first, second] = [explainRow(source, row), explainRow(source, other)];
  const together = first.cluster === second.cluster;
  const verdict = together ? 'share their likeliest component' : 'have different likeliest components';
  const words = `${source.ofLeaves ? 'Leaf rows' : 'Rows'} ${row} and ${other} ${verdict}. ${first} ${second}`;
  return explanation<GaussianMixturePairExplanation>({ rows: [first, second], together, sameCluster: together }, words);
}
