// Why a row is in its cluster: which columns raise that cluster's odds against another's.
import { callSync, type Handle } from '../core/addon.js';
import { type Explanation, explanation, short } from '../core/model.js';
import type { Preparation } from '../core/preparation/preparation.js';
import type { Network } from './path.js';

/** What one column does for a row. */
export interface FeatureEffect {
  feature: number;
  /** The column's name, if the data had names. */
  name?: string;
  /** The row's category, if the column holds categories. `value` is then 1, and `mean` the share of rows that have it. */
  category?: string;
  /** In the table's own units. */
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
  preparation: Preparation | undefined;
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

/** One effect for each of the table's columns, in its own units. */
function ofColumns(effects: FeatureEffect[], preparation: Preparation): FeatureEffect[] {
  const merged = new Map<number, FeatureEffect>();
  for (const each of effects) {
    const { feature } = each;
    const { place, column, category } = preparation.feature(feature);
    if (category === undefined) {
      // Digits below these come from the scaling, and would turn a 0 into 1e-17.
      const step = 10 ** Math.floor(Math.log10(column.deviation ?? 1) - 6);
      const unscaled = (value: number) =>
        preparation.standardize
          ? Number((Math.round(preparation.unscaled(value, feature) / step) * step).toPrecision(15)) + 0
          : value;
      merged.set(place, { ...each, value: unscaled(each.value), mean: unscaled(each.mean) });
      continue;
    }
    const earlier = merged.get(place);
    const own = earlier && each.value < 0.5 ? earlier : { ...each, category };
    merged.set(place, { ...own, effect: each.effect + (earlier?.effect ?? 0) });
  }
  return [...merged.values()];
}

function reasons(subject: Subject, row: number, against = runnerUp(subject, row)): GeminiRowExplanation {
  const { network, labels, columns, preparation } = subject;
  const cluster = labels[row];
  const { probabilities, values, contributions } = attribute(subject, row, cluster, against);
  const ofFeatures = Array.from(network.inputs, (feature, i) => ({
    feature,
    ...(columns && { name: columns[feature] }),
    value: values[i],
    mean: network.means[feature],
    effect: contributions[i],
  }));
  const effects = preparation?.changesValues ? ofColumns(ofFeatures, preparation) : ofFeatures;
  effects.sort((a, b) => b.effect - a.effect || a.feature - b.feature);
  return { row, cluster, probability: probabilities[cluster], against, effects };
}

function inWords({ row, cluster, probability, against, effects }: GeminiRowExplanation): string {
  const named = effects
    .slice(0, MOST_NAMED)
    .filter(({ effect }) => effect > 0)
    .map(({ feature, name = `column ${feature}`, category, value, mean, effect }) => {
      if (category !== undefined) {
        return `${name} = ${JSON.stringify(category)} (${short(100 * mean)}% of rows, log odds +${short(effect)})`;
      }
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
