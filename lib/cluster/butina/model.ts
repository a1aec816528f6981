import { addon, callSync, type Handle } from '../../core/addon.js';
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, type RunOptions, runJob, runSchema } from '../../core/jobs.js';
import {
  ClusterModel,
  counted,
  type Explanation,
  explanation,
  type FitExplanation,
  type SummaryParts,
  savedIndices,
  short,
} from '../../core/model.js';
import { FingerprintInput } from '../../core/model-input.js';
import { boolean, number, optional, parseOptions, text } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { Remedies } from '../../core/useless.js';

/** @internal */
export interface ButinaFit {
  labels: Int32Array;
  centroids: Uint32Array;
  similarities: Float64Array;
  neighbourCounts: Uint32Array;
  /** The centroids' fingerprints, in cluster order. */
  index: Handle;
}

export type ButinaSettings = Readonly<{ threshold: number; reorder: boolean }>;

export type ButinaRowExplanation = Explanation<{
  row: number;
  cluster: number;
  /** The row that the cluster formed around. */
  centroid: number;
  /** Of the row to that centroid. */
  similarity: number;
  /** The other rows within the threshold of this one, in any cluster. */
  neighbours: number;
}>;

export type ButinaPairExplanation = Explanation<{
  rows: [ButinaRowExplanation, ButinaRowExplanation];
  together: boolean;
}>;

/** Clusters in the order in which they formed, each around a centroid that is one of the rows. */
export class ButinaModel extends ClusterModel<ButinaSettings, ButinaRowExplanation, ButinaPairExplanation> {
  readonly kind = 'butina';
  readonly threshold: number;
  readonly reorder: boolean;
  readonly bits: number;
  /** The type of the fingerprints, if they had one. */
  readonly type: string | undefined;
  /** The row at the centre of each cluster. */
  readonly centroids: Uint32Array;
  /** Each row's similarity to its centroid. */
  readonly similarities: Float64Array;
  readonly #neighborCounts: Uint32Array;
  readonly #index: Handle;
  readonly #input: FingerprintInput;

  /** @internal */
  constructor(fit: ButinaFit, { bits, type, ...settings }: ButinaSettings & FingerprintKind) {
    const input = new FingerprintInput(bits, type);
    super({ labels: fit.labels, clusterCount: fit.centroids.length }, settings, input);
    this.#input = input;
    this.threshold = settings.threshold;
    this.reorder = settings.reorder;
    this.bits = bits;
    this.type = type;
    this.centroids = fit.centroids;
    this.similarities = fit.similarities;
    this.#neighborCounts = fit.neighbourCounts;
    this.#index = fit.index;
    Object.freeze(this);
  }

  /** For each fingerprint, the first cluster whose centroid is within the threshold, or -1. */
  override async predict(fps: Fingerprints, options?: RunOptions): Promise<Int32Array> {
    const run = parseOptions('predict', options, runSchema);
    const args = { index: this.#index, queries: this.#input.rows(fps, run.signal, 'fps'), threshold: this.threshold };
    return (await runJob('butinaPredict', args, run)).labels;
  }

  /** What `predict` gives for one fingerprint, at once. */
  override predictOne(fingerprint: Uint8Array | Fingerprints): number {
    const queries = this.#input.one(fingerprint, 'fingerprint');
    return callSync('butinaPredict', { index: this.#index, queries, threshold: this.threshold }).labels[0];
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    return { finer: 'Raise threshold', coarser: 'Lower threshold' };
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    return { method: 'Butina', figures: { singletons: this.#singletons() } };
  }

  #singletons(): number {
    return this.sizes.reduce((count, size) => count + Number(size === 1), 0);
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    const words =
      `Butina took the free row with the most ${this.reorder ? 'free ' : ''}neighbours as a centroid, with every free row ` +
      `at least ${this.threshold} similar to it, until none was left. That put ${counted(counts.rows, 'row')} in ` +
      `${counted(counts.clusters, 'cluster')}, with ${counted(this.#singletons(), 'singleton')}.`;
    return explanation(counts, words);
  }

  /** @internal */
  protected explainPair(row: number, other: number): ButinaPairExplanation {
    const rows: [ButinaRowExplanation, ButinaRowExplanation] = [this.explainRow(row), this.explainRow(other)];
    const [early, late] = rows[0].cluster <= rows[1].cluster ? rows : [rows[1], rows[0]];
    const together = early.cluster === late.cluster;
    const verdict = together
      ? `Rows ${row} and ${other} are together: the centroid of cluster ${early.cluster}, row ${early.centroid}, holds both.`
      : `Rows ${row} and ${other} are apart: cluster ${early.cluster} formed first, and row ${late.row} is less than ` +
        `${this.threshold} similar to its centroid, row ${early.centroid}.`;
    return explanation({ rows, together }, [verdict, ...rows].join('\n'));
  }

  /** @internal */
  protected explainRow(row: number): ButinaRowExplanation {
    const cluster = this.labels[row];
    const [centroid, similarity, neighbours] = [
      this.centroids[cluster],
      this.similarities[row],
      this.#neighborCounts[row],
    ];
    const words =
      centroid === row
        ? `Row ${row} is the centroid of cluster ${cluster} (size ${this.sizes[cluster]}): no earlier centroid is at least ` +
          `${this.threshold} similar to it, and no free row had more ${this.reorder ? 'free ' : ''}neighbours. It has ${neighbours} in all.`
        : `Row ${row} is in cluster ${cluster}: row ${centroid} was the first centroid at least ${this.threshold} similar ` +
          `to it, at ${short(similarity)}.`;
    return explanation({ row, cluster, centroid, similarity, neighbours }, words);
  }

  override dispose(): void {
    addon.dispose(this.#index);
  }

  /** @internal */
  snapshot(): Snapshot {
    const { threshold, reorder, type, labels, centroids, similarities } = this;
    const arrays = { labels, centroids, similarities, neighbourCounts: this.#neighborCounts };
    return { meta: { threshold, reorder, type }, arrays, object: this.#index };
  }
}

/** @internal */
export async function restoreButina(saved: Saved, run: Run): Promise<ButinaModel> {
  const meta = saved.meta({ threshold: number(0, 1), reorder: boolean, type: optional(text) });
  const { index, bits, length } = await runJob('tanimotoRestore', { archive: saved.archive }, run);
  const labels = savedIndices(saved, 'labels', Int32Array, { bound: length });
  const fit = {
    labels,
    centroids: savedIndices(saved, 'centroids', Uint32Array, { bound: labels.length, length }),
    similarities: saved.array('similarities', Float64Array, labels.length),
    neighbourCounts: saved.array('neighbourCounts', Uint32Array, labels.length),
    index,
  };
  return new ButinaModel(fit, { ...meta, bits });
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    butina: ButinaModel;
  }
}
