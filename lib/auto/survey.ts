// What `coppice suggest` shows: how the clusters of some data change with the settings.
import { butina } from '../cluster/butina/butina.js';
import { chooseRadius } from '../cluster/classix/choose-radius.js';
import { MOST_ROWS_CHECKED } from '../cluster/classix/suggest-radius.js';
import { kmeans } from '../cluster/kmeans/kmeans.js';
import type { Choice } from '../core/choice.js';
import type { Fingerprints } from '../core/fingerprints.js';
import type { Run } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { maxMemory } from '../core/options.js';
import { preparationOf } from '../core/preparation/preparation.js';
import { prepare } from '../core/preparation/prepare.js';
import { TanimotoIndex } from '../index/tanimoto/tanimoto-index.js';
import { cluster } from './cluster.js';
import { radiusRequest } from './contenders.js';
import { drawSample, type Rows, silently, toRows } from './sample.js';

export interface SurveyOptions {
  seed: number;
  metric?: 'euclidean' | 'cosine' | 'tanimoto' | undefined;
  standardize?: boolean | undefined;
}

/** The molecules whose nearest neighbours are found, among all. */
const PROBES = 2000;
const MOST_CLUSTERED = 50_000;
const THRESHOLDS = [0.3, 0.4, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.9];
const PERCENTILES = [5, 10, 25, 50, 75, 90, 95];
const BINS = 20;

function sweepRadius(rows: Rows, { seed, metric }: SurveyOptions, run: Run) {
  const request = radiusRequest({ k: 'auto', seed, metric, maxMemory: maxMemory(undefined, 'maxMemory') });
  return chooseRadius(rows, { ...request, mostRows: MOST_ROWS_CHECKED }, run);
}

async function nearestSimilarities(fps: Fingerprints, seed: number, run: Run) {
  const { data, size, taken } = await drawSample(fps, { size: PROBES, seed }, run);
  const index = await TanimotoIndex.build(fps, run);
  const { offsets, indices, scores } = await index.searchMany(data, { k: 2, ...run }).finally(() => index.dispose());
  const nearest = Float64Array.from({ length: size }, (_, i) => {
    const first = offsets[i] + Number(indices[offsets[i]] === (taken?.[i] ?? i));
    return first < offsets[i + 1] ? scores[first] : 0;
  }).sort();
  const histogram = Array.from({ length: BINS }, (_, bin) => ({
    from: bin / BINS,
    to: (bin + 1) / BINS,
    molecules: 0,
  }));
  for (const similarity of nearest) histogram[Math.min(BINS - 1, Math.floor(similarity * BINS))].molecules++;
  const percentiles = PERCENTILES.map((percentile) => ({
    percentile,
    similarity: nearest[Math.ceil((percentile * size) / 100) - 1],
  }));
  return { sampleSize: size, percentiles, histogram };
}

async function sweepThreshold(fps: Fingerprints, seed: number, run: Run) {
  const { data, size } = await drawSample(fps, { size: MOST_CLUSTERED, seed }, run);
  const trials = [];
  for (const [done, threshold] of THRESHOLDS.entries()) {
    run.onProgress?.({ phase: 'trying thresholds', done, total: THRESHOLDS.length });
    const model = await butina(data, { threshold, ...silently(run) });
    model.dispose();
    const singletons = model.sizes.reduce((count, each) => count + Number(each === 1), 0);
    const largest = model.sizes.reduce((most, each) => Math.max(most, each));
    trials.push({ threshold, clusters: model.clusterCount, singletons, largest });
  }
  return { sampleSize: size, trials };
}

export async function surveyMolecules(fps: Fingerprints, options: SurveyOptions, run: Run) {
  const classix = await sweepRadius(fps, options, run);
  const nearest = await nearestSimilarities(fps, options.seed, run);
  return {
    kind: 'molecules' as const,
    rows: fps.length,
    nearest,
    butina: await sweepThreshold(fps, options.seed, run),
    classix,
  };
}

export async function surveyTable(table: Matrix, options: SurveyOptions, run: Run) {
  const best = await cluster(table, { ...options, ...run });
  best.dispose();
  // The sweeps are of the columns that `cluster` judged.
  const standardize = best.preparation?.standardize === true && !preparationOf(table)?.standardize;
  const rows = (await toRows(
    standardize ? await prepare(table, { standardize, ...run }) : table,
    run.signal,
  )) as Matrix;
  const metric = options.metric === 'cosine' ? 'cosine' : 'euclidean';
  const byK = (await kmeans(rows, { k: 'auto', seed: options.seed, metric, ...run })).choice as Choice;
  const classix = await sweepRadius(rows, options, run);
  return { kind: 'table' as const, rows: table.rows, standardize, best: best.choice, kmeans: byK, classix };
}

export type Survey = Awaited<ReturnType<typeof surveyMolecules | typeof surveyTable>>;
