// The quality figures that reports and the command line show, with their names.

import { Fingerprints } from '../core/fingerprints.js';
import type { RunOptions } from '../core/jobs.js';
import type { DistanceMetric } from '../core/space.js';
import * as metrics from '../metrics/index.js';
import { type Data, type Random, sampleRows, takeMatrixRows, takeRows } from './sample.js';
import { type Fact, figure } from './words.js';

const FIGURES = {
  silhouette: ['Silhouette', 'from -1 to 1; higher is better'],
  daviesBouldinIndex: ['Davies-Bouldin index', 'from 0; lower is better'],
  calinskiHarabaszIndex: ['Calinski-Harabasz index', 'higher is better'],
  adjustedRandIndex: ['Adjusted Rand index', '1 if the clusters are the classes; 0 by chance'],
  adjustedMutualInformation: ['Adjusted mutual information'],
  normalizedMutualInformation: ['Normalised mutual information'],
  fowlkesMallowsIndex: ['Fowlkes-Mallows index'],
  homogeneity: ['Homogeneity', '1 if each cluster has one class'],
  completeness: ['Completeness', '1 if each class is in one cluster'],
  vMeasure: ['V-measure'],
  unsupervisedAccuracy: ['Unsupervised accuracy'],
} satisfies Record<string, [name: string, hint?: string]>;

const MOST_CLUSTERS_COMPARED = 50_000;

export type Figures = Partial<Record<keyof typeof FIGURES, number>>;

/** The figures that take one pass over the labels. Noise counts as one cluster. */
export function agreement(classes: metrics.Labels, labels: metrics.Labels): Figures {
  return {
    adjustedRandIndex: metrics.adjustedRandIndex(classes, labels),
    normalizedMutualInformation: metrics.normalizedMutualInformation(classes, labels),
    homogeneity: metrics.homogeneity(classes, labels),
    completeness: metrics.completeness(classes, labels),
  };
}

export function fullAgreement(classes: metrics.Labels, labels: metrics.Labels): Figures {
  return {
    ...agreement(classes, labels),
    adjustedMutualInformation: metrics.adjustedMutualInformation(classes, labels),
    fowlkesMallowsIndex: metrics.fowlkesMallowsIndex(classes, labels),
    vMeasure: metrics.vMeasure(classes, labels),
    unsupervisedAccuracy: metrics.unsupervisedAccuracy(classes, labels),
  };
}

/** These figures compare clusters with each other, so they need two, and one with more than a single row. */
function isMeasurable(labels: Int32Array): boolean {
  const clusters = new Set(labels).size;
  return clusters >= 2 && clusters < labels.length;
}

/**
 * How tight and how far apart the clusters are, without the noise. The silhouette costs the square of the rows, so it
 * is of at most `sample` of them: `sampled` says how many, if that left any out.
 */
export async function cohesion(
  data: Data,
  labels: Int32Array,
  { metric, sample, random }: { metric: DistanceMetric | undefined; sample: number; random: Random },
  run: RunOptions,
): Promise<{ figures: Figures; sampled?: number }> {
  const clustered: number[] = [];
  for (let row = 0; row < labels.length; row++) if (labels[row] >= 0) clustered.push(row);
  const labelsOf = (rows: number[]) =>
    rows.length === labels.length ? labels : new Int32Array(rows.length).map((_, i) => labels[rows[i]]);
  const dataOf = (rows: number[]) => (rows.length === labels.length ? data : takeRows(data, rows));

  const figures: Figures = {};
  const chosen = sampleRows(clustered.length, sample, random).map((i) => clustered[i]);
  const chosenLabels = labelsOf(chosen);
  if (!isMeasurable(chosenLabels)) return { figures };
  figures.silhouette = await metrics.silhouette(dataOf(chosen), chosenLabels, {
    metric,
    ...run,
  });
  if (!(data instanceof Fingerprints)) {
    const matrix = clustered.length === labels.length ? data : takeMatrixRows(data, clustered);
    const all = labelsOf(clustered);
    // Every pair of clusters is compared, which takes too long for very many.
    if (new Set(all).size <= MOST_CLUSTERS_COMPARED)
      figures.daviesBouldinIndex = await metrics.daviesBouldinIndex(matrix, all, run);
    figures.calinskiHarabaszIndex = await metrics.calinskiHarabaszIndex(matrix, all, run);
  }
  return { figures, sampled: chosen.length < clustered.length ? chosen.length : undefined };
}

export function listFigures(figures: Figures): Fact[] {
  return Object.entries(FIGURES).flatMap(([key, [name, hint]]) => {
    const value = figures[key as keyof Figures];
    return value === undefined ? [] : { name, value: Math.abs(value) <= 1 ? value.toFixed(4) : figure(value), hint };
  });
}
