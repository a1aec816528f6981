// What `cluster` writes of each row or cluster: its label, and with --details or --representatives more, or less.
import { Fingerprints } from '../core/fingerprints.js';
import type { Matrix } from '../core/matrix.js';
import type { InputKind } from '../core/method.js';
import type { ClusterModel } from '../core/model.js';
import { viewsOf } from '../methods.js';
import { factsOf, metricOf } from '../report/facts.js';
import { distancesToCenters, type Passes, representativesOf, tanimotoOf } from '../report/representatives.js';
import type { Data } from '../report/sample.js';
import { counted } from '../report/words.js';
import type { ClusterJob } from './cluster-output.js';
import type { Value } from './records.js';
import { type Batches, type LabelBatch, writeChosen, writeLabels } from './results.js';
import type { TriagePlan } from './triage-plan.js';

/** The rows of a clustering. They need `data` only for --details, or if the method names no representatives. */
export interface Labelled {
  kind: InputKind;
  /** True if the model's own rows are the leaves of a CF-tree. */
  ofLeaves?: boolean;
  /** `isLast` marks the pass whose rows are written. */
  pass(isLast: boolean): Batches<LabelBatch & { data?: Data }>;
}

/** The sizes of the clusters, and the row with the best value in each, or -1. */
async function survey({ pass }: Labelled, clusters: number, { originals, ranking }: TriagePlan) {
  const [sizes, best] = [new Float64Array(clusters), new Float64Array(clusters).fill(-1)];
  // Every row has been read by now, so it is known which records gave none.
  const values = ranking && originals?.ofRows(ranking.values);
  const sign = ranking?.lowestFirst ? -1 : 1;
  let rows = 0;
  for await (const { labels } of pass(false)) {
    for (let i = 0; i < labels.length; i++, rows++) {
      const cluster = labels[i];
      if (cluster < 0) continue;
      sizes[cluster]++;
      if (!values || Number.isNaN(values[rows])) continue;
      if (best[cluster] < 0 || sign * values[rows] > sign * values[best[cluster]]) best[cluster] = rows;
    }
  }
  if (originals && values && values.length !== rows) throw originals.changed();
  return { sizes, best, rows };
}

async function chooseRepresentatives(job: ClusterJob, model: ClusterModel, labelled: Labelled) {
  const { plan = {}, session } = job;
  const { clusterCount } = model;
  const { sizes, best, rows } = await survey(labelled, clusterCount, plan);
  const lacking = sizes.filter((size, cluster) => size > 0 && best[cluster] < 0).length;
  if (lacking === 0) return { sizes, rows, chosen: best };
  if (plan.ranking) {
    const which = `${counted(lacking, 'cluster has', 'clusters have')} no value of "${plan.ranking.name}"`;
    session.warn(`${which}, and so the usual representative.`);
  }
  const own = labelled.ofLeaves ? undefined : viewsOf(model).representatives;
  const passes = (() => labelled.pass(false)) as Passes;
  const usual = await representativesOf(
    { passes, clusterCount, own, metric: metricOf(factsOf(model)) },
    labelled.kind,
    session.job,
  );
  return { sizes, rows, chosen: best.map((row, cluster) => (row >= 0 || sizes[cluster] === 0 ? row : usual[cluster])) };
}

/** The values of each cluster's representative, as the rows of a matrix. */
async function vectorsOf({ pass }: Labelled, chosen: Float64Array): Promise<Float64Array> {
  let [vectors, first]: [Float64Array | undefined, number] = [undefined, 0];
  for await (const batch of pass(false)) {
    const { data, rows, cols } = batch.data as Matrix;
    vectors ??= new Float64Array(chosen.length * cols);
    for (let row = 0; row < rows; row++) {
      const cluster = batch.labels[row];
      if (chosen[cluster] === first + row) vectors.set(data.subarray(row * cols, (row + 1) * cols), cluster * cols);
    }
    first += rows;
  }
  return vectors as Float64Array;
}

type Chosen = Awaited<ReturnType<typeof chooseRepresentatives>>;

async function* withDetails(job: ClusterJob, model: ClusterModel, labelled: Labelled, { sizes, chosen }: Chosen) {
  const centers = labelled.kind === 'table' ? await vectorsOf(labelled, chosen) : undefined;
  const metric = metricOf(factsOf(model)) ?? 'euclidean';
  if (centers) {
    const scaled = model.preparation?.standardize ? ', of the standardized columns' : '';
    job.session.mention([`The distance to the representative is ${metric}${scaled}.`], { distance: metric });
  }
  let next = 0;
  for await (const batch of labelled.pass(true)) {
    const [{ labels, data }, first] = [batch, next];
    const distances = centers && (await distancesToCenters(data as Matrix, labels, centers, metric, job.session.job));
    const detailsOf = (row: number): Value[] => {
      const [cluster, lead] = [labels[row], chosen[labels[row]]];
      if (cluster < 0) return [undefined, false, undefined];
      if (lead === first + row) return [sizes[cluster], true, distances ? 0 : 1];
      return [sizes[cluster], false, data instanceof Fingerprints ? tanimotoOf(data, row, lead) : distances?.[row]];
    };
    yield { ...batch, detailsOf };
    next += labels.length;
  }
}

async function writeRepresentatives(job: ClusterJob, labelled: Labelled, found: Chosen, details: string[]) {
  const { flags, session, plan } = job;
  const { sizes, chosen, rows: total } = found;
  const ids = new Array<string>(chosen.length);
  let first = 0;
  for await (const { labels, idOf } of labelled.pass(true)) {
    for (let row = 0; row < labels.length; row++) if (chosen[labels[row]] === first + row) ids[labels[row]] = idOf(row);
    first += labels.length;
  }
  const noise = total - sizes.reduce((sum, size) => sum + size, 0);
  if (noise > 0) session.warn(`Noise has no representative, so its ${counted(noise, 'row is', 'rows are')} left out.`);
  const clusters = [...chosen.keys()].filter((cluster) => chosen[cluster] >= 0);
  const valuesOf = (i: number): Value[] => {
    const cluster = clusters[i];
    return [ids[cluster], cluster, ...(flags.details ? [sizes[cluster], true, Number(labelled.kind !== 'table')] : [])];
  };
  const rows = clusters.map((cluster) => chosen[cluster]);
  return writeChosen(['id', 'cluster', ...details], { rows, total, valuesOf }, flags, session, plan);
}

/** Returns the number of records, or undefined if the reader left before the end. */
export async function writeClusters(job: ClusterJob, model: ClusterModel, labelled: Labelled) {
  const { flags, session, plan } = job;
  const isOnePerCluster = flags.representatives || (plan?.ranking !== undefined && !flags.details);
  if (!isOnePerCluster && !flags.details) return writeLabels(labelled.pass(true), flags, session, plan);

  const found = await chooseRepresentatives(job, model, labelled);
  if (plan?.ranking && !labelled.ofLeaves) job.representatives = found.chosen;
  if (plan?.ranking) {
    const { name, lowestFirst } = plan.ranking;
    const rule = `${lowestFirst ? 'lowest' : 'highest'} "${name}"`;
    session.mention([`Each representative is the member with the ${rule}.`], { representative: rule });
  }
  const measure = labelled.kind === 'table' ? 'distance' : 'similarity';
  const details = flags.details ? ['cluster_size', 'representative', measure] : [];
  if (isOnePerCluster) return writeRepresentatives(job, labelled, found, details);
  return writeLabels(withDetails(job, model, labelled, found), flags, session, plan, details);
}
