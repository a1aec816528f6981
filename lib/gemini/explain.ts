// Why a row is in its cluster: which columns raise that cluster's odds against another's.
import { callSync, type Handle } from '../core/addon.js';
import { type Explanation, explanation, short } from '../core/model.js';
import type { Network } from './path.js';

/** What one column does for a row. */
export interface FeatureEffect {
  feature: number;
  /** The column's name, if the data had names. */
  name?: string;
  value: number;
  /** The column's mean in the training data. */
  mean: number;
  /** What the value's distance from the mean adds to the log odds of `cluster` against `against`. */
  effect: number;
}

export interface GeminiRowExplanation {
  row: number;
  cluster: number;
  probability: number;
  /** The cluster with which it is compared: the next most likely, or in a pair that is split, the other row's. */
  against: number;
  /** One for each selected column, the most favourable first. */
  effects: FeatureEffect[];
}

export interface GeminiPairExplanation {
  together: boolean;
  /** @deprecated Use `together`. */
  sameCluster: boolean;
  rows: [GeminiRowExplanation, GeminiRowExplanation];
}

export interface Subject {
  network: Network;
  rows: Handle;
  labels: Int32Array;
  columns: readonly string[] | undefined;
}

const MOST_NAMED = 3;

function attribute({ network, rows }: Subject, row: number, cluster: number, against: number) {
  const args = { ...network, rows, row, cluster, against };
  return callSync('geminiExplain', args);
}

function runnerUp(subject: Subject, row: number): number {
  const { probabilities } = attribute(subject, row, 0, 0);
  probabilities[subject.labels[row]] = -1;
  return probabilities.indexOf(Math.max(...probabilities));
}

function reasons(subject: Subject, row: number, against = runnerUp(subject, row)): GeminiRowExplanation {
  const { network, labels, columns } = subject;
  const cluster = labels[row];
  const { probabilities, values, contributions } = attribute(subject, row, cluster, against);
  const effects = Array.from(network.inputs, (feature, i) => ({
    feature,
    ...(columns && { name: columns[feature] }),
    value: values[i],
    mean: network.means[feature],
    effect: contributions[i],
  }));
  effects.sort((a, b) => b.effect - a.effect || a.feature - b.feature);
  return { row, cluster, probability: probabilities[cluster], against, effects };
}

function inWords({ row, cluster, probability, against, effects }: GeminiRowExplanation): string {
  const named = effects
    .slice(0, MOST_NAMED)
    .filter(({ effect }) => effect > 0)
    .map(({ feature, name = `column ${feature}`, value, mean, effect }) => {
      return `${name} = ${short(value)} (mean ${short(mean)}, log odds +${short(effect)})`;
    });
  const place = `Row ${row} is in cluster ${cluster} with probability ${short(probability)}.`;
  if (named.length === 0)
    return `${place} It lies near the middle of the data, where that cluster beats cluster ${against}.`;
  return `${place} Against cluster ${against}, what speaks most for it is ${named.join(', ')}.`;
}

export function explainRow(subject: Subject, row: number): Explanation<GeminiRowExplanation> {
  const data = reasons(subject, row);
  return explanation(data, inWords(data));
}

export function explainPair(subject: Subject, row: number, other: number): Explanation<GeminiPairExplanation> {
  const { labels } = subject;
  const together = labels[row] === labels[other];
  const rows: GeminiPairExplanation['rows'] = together
    ? [reasons(subject, row), reasons(subject, other)]
    : [reasons(subject, row, labels[other]), reasons(subject, other, labels[row])];
  const verdict = `Rows ${row} and ${other} are in ${together ? 'the same cluster' : 'different clusters'}.`;
  return explanation({ together, sameCluster: together, rows }, [verdict, ...rows.map(inWords)].join(' '));
}
