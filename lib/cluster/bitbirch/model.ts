import { addon, callSync, type Handle } from '../../core/addon.js';
import type { FingerprintSource } from '../../core/batch-fit.js';
import { expected } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type Run, runJob, runSchema, splitRun } from '../../core/jobs.js';
import {
  ClusterModel,
  counted,
  type Explanation,
  explanation,
  type FitExplanation,
  type SummaryParts,
  short,
} from '../../core/model.js';
import { FingerprintInput } from '../../core/model-input.js';
import { integer, maxMemory, number, parseOptions, type SchemaOf, withDefault } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import type { Remedies } from '../../core/useless.js';
import { type Grown, Growth, requireRows, restoreTree } from './growth.js';
import {
  type BitBirchExtendOptions,
  type BitBirchPredictOptions,
  type BitBirchRefineOptions,
  type BitBirchSettings,
  settingsSchema,
} from './options.js';

export type BitBirchRowExplanation = Explanation<{
  row: number;
  cluster: number;
  /** Whether the row joined a cluster when it was placed. Otherwise it started one. */
  joined: boolean;
  /** To the centroid that the tree led it to then, in hundredths. */
  similarity: number;
  /** The cluster's, in the end. */
  isim: number;
  representative: number;
}>;

export type BitBirchPairExplanation = Explanation<{
  rows: [BitBirchRowExplanation, BitBirchRowExplanation];
  together: boolean;
  /** For rows that are apart: the Tanimoto similarity of their clusters' centroids. */
  centroidSimilarity?: number;
  /** For rows that are apart: the iSIM that their two clusters would have as one. */
  jointIsim?: number;
}>;

const extendSchema = {
  ...runSchema,
  maxClusters: settingsSchema.maxClusters,
  maxMemory,
} satisfies SchemaOf<BitBirchExtendOptions>;
const refineSchema = {
  ...extendSchema,
  largest: withDefault(integer(1), 10),
} satisfies SchemaOf<BitBirchRefineOptions>;
const predictSchema = {
  ...runSchema,
  threshold: withDefault(number(0, 1), 0),
} satisfies SchemaOf<BitBirchPredictOptions>;

function warningsOf({ isim, leafClusters }: Grown, { threshold }: BitBirchSettings): string[] {
  if (isim.length === leafClusters) return [];
  let [below, least] = [0, 1];
  for (const value of isim) [below, least] = [below + Number(value < threshold), Math.min(least, value)];
  if (below === 0) return [];
  return [
    `The threshold gave ${leafClusters} clusters. Joining them into ${isim.length} left ${below} with an iSIM below ` +
      `${threshold}, and the least is ${short(least)}.`,
  ];
}

/** Clusters in the order of their first rows. It keeps counts of each cluster's bits, and not the fingerprints. */
export class BitBirchModel extends ClusterModel<BitBirchSettings, BitBirchRowExplanation, BitBirchPairExplanation> {
  readonly kind = 'bitbirch';
  readonly threshold: number;
  readonly bits: number;
  /** The type of the fingerprints, if they had one. */
  readonly type: string | undefined;
  /** A central row of each cluster. Whenever a cluster grows, the candidate most similar to its centroid stays. */
  readonly representatives: Uint32Array;
  /** Each cluster's iSIM. That of a single row is 1. */
  readonly isim: Float64Array;
  readonly #leafClusters: number;
  readonly #tree: Handle;
  readonly #input: FingerprintInput;
  #centroids: Fingerprints | undefined;

  /** @internal */
  constructor(grown: Grown, settings: BitBirchSettings) {
    const input = new FingerprintInput(grown.bits, grown.type);
    const warnings = warningsOf(grown, settings);
    super({ labels: grown.labels, clusterCount: grown.isim.length, warnings }, settings, input);
    this.#input = input;
    this.threshold = settings.threshold;
    this.bits = grown.bits;
    this.type = grown.type;
    this.representatives = grown.representatives;
    this.isim = grown.isim;
    this.#leafClusters = grown.leafClusters;
    this.#tree = grown.tree;
    Object.freeze(this);
  }

  /** For each cluster, the bits that at least half of its rows have. They are all made on first use. */
  get centroids(): Fingerprints {
    this.#centroids ??= this.#centroidsIn(0, this.clusterCount);
    return this.#centroids;
  }

  /** One cluster's centroid, without making the others. */
  centroidOf(cluster: number): Uint8Array {
    if (!Number.isInteger(cluster) || cluster < 0 || cluster >= this.clusterCount) {
      throw expected(`an integer from 0 to ${this.clusterCount - 1}`, 'cluster', cluster);
    }
    return this.#centroidsIn(cluster, cluster + 1).data;
  }

  #centroidsIn(begin: number, end: number): Fingerprints {
    const { data } = callSync('bitbirchCentroids', { tree: this.#tree, begin, end });
    return Fingerprints.assemble(data, { bits: this.bits, type: this.type });
  }

  /**
   * For each fingerprint, the cluster with the most similar centroid of all, or -1 if none shares a bit with it. Where
   * `maxClusters` joined clusters, the centroids are those from before.
   */
  override async predict(fps: Fingerprints, options?: BitBirchPredictOptions): Promise<Int32Array> {
    const { threshold, ...run } = parseOptions('predict', options, predictSchema);
    const queries = this.#input.rows(fps, run.signal, 'fps');
    return (await runJob('bitbirchPredict', { tree: this.#tree, queries, threshold }, run)).labels;
  }

  /** What `predict` gives for one fingerprint, at once. */
  override predictOne(fingerprint: Uint8Array | Fingerprints): number {
    const queries = this.#input.one(fingerprint, 'fingerprint');
    return callSync('bitbirchPredict', { tree: this.#tree, queries, threshold: 0 }).labels[0];
  }

  /**
   * A new model that goes on with more rows, which are numbered after these. Without refinement it is the model of one
   * pass over all the rows, and without `maxClusters` the earlier rows keep their labels.
   * @example const larger = await model.extend(readFingerprintBatches('new.smi'));
   */
  async extend(more: FingerprintSource, options?: BitBirchExtendOptions): Promise<BitBirchModel> {
    const [given, run] = splitRun(parseOptions('extend', options, extendSchema));
    return this.#changed(given, run, (growth) => growth.add(more));
  }

  /**
   * A new model, in which the largest clusters were broken up and everything was inserted again. `rows` must be all
   * the model's rows, in order.
   * @example const refined = await model.refine(fps, { largest: 10 });
   */
  async refine(rows: FingerprintSource, options?: BitBirchRefineOptions): Promise<BitBirchModel> {
    const [{ largest, ...given }, run] = splitRun(parseOptions('refine', options, refineSchema));
    return this.#changed({ ...given, refine: largest }, run, (growth) => growth.refine(largest, rows));
  }

  async #changed(
    given: Partial<BitBirchSettings> & { maxMemory: number },
    run: Run,
    change: (growth: Growth) => Promise<void>,
  ): Promise<BitBirchModel> {
    const { refine = this.settings.refine, maxClusters = this.settings.maxClusters, maxMemory } = given;
    const settings = { threshold: this.threshold, refine, maxClusters };
    const grown = await Growth.of({ ...settings, maxMemory }, run, async (growth) => {
      await growth.copy(this.#tree, this.#input);
      await change(growth);
    });
    return new BitBirchModel(requireRows(grown), settings);
  }

  /** @internal */
  protected override remedies(): Remedies | undefined {
    if (this.settings.maxClusters === 1) return undefined;
    return { finer: this.#wasJoined ? 'Raise maxClusters' : 'Raise threshold', coarser: 'Lower threshold' };
  }

  /** @internal */
  protected summaryParts(): SummaryParts {
    const { sizes, isim } = this;
    let [singletons, sum, leastIsim] = [0, 0, 1];
    for (let cluster = 0; cluster < sizes.length; cluster++) {
      if (sizes[cluster] === 1) singletons++;
      else sum += sizes[cluster] * isim[cluster];
      leastIsim = Math.min(leastIsim, isim[cluster]);
    }
    const others = this.labels.length - singletons;
    const tightness = others > 0 && { meanIsim: sum / others, leastIsim };
    const before = this.#wasJoined && { clustersBeforeJoining: this.#leafClusters };
    return { method: 'BitBIRCH', figures: { singletons, ...tightness, ...before } };
  }

  get #wasJoined(): boolean {
    return this.#leafClusters > this.clusterCount;
  }

  /** @internal */
  protected explainFit(counts: FitExplanation): Explanation<FitExplanation> {
    const { refine } = this.settings;
    const sentences = [
      `BitBIRCH led each of ${counted(counts.rows, 'row')} down a tree of centroids to a similar cluster. The row joined ` +
        `it if the cluster's iSIM, about the mean similarity of its pairs, stayed at least ${this.threshold}, and ` +
        'otherwise started one.',
      refine > 0 && `Refinement broke up the ${counted(refine, 'largest cluster')}, and inserted everything again.`,
      `That gave ${counted(this.#leafClusters, 'cluster')}.`,
      this.#wasJoined &&
        `To leave ${counted(counts.clusters, 'cluster')}, the largest stayed, and each other joined the most similar.`,
    ];
    return explanation(counts, sentences.filter(Boolean).join(' '));
  }

  /** @internal */
  protected explainRow(row: number): BitBirchRowExplanation {
    const cluster = this.labels[row];
    const [size, isim, representative] = [this.sizes[cluster], this.isim[cluster], this.representatives[cluster]];
    const { joined, similarity, leafSize } = callSync('bitbirchPlacement', { tree: this.#tree, row });
    const led = `The tree led it to a centroid ${similarity} similar to it`;
    const sentences = [
      size === 1
        ? `Row ${row} is alone in cluster ${cluster}.`
        : `Row ${row} is in cluster ${cluster} (size ${size}, iSIM ${short(isim)}), for which row ${representative} stands.`,
      joined
        ? `${led}, and it joined that cluster, whose iSIM stayed at least ${this.threshold}.`
        : similarity === 0
          ? 'The tree led it to no centroid like it, so it started a cluster.'
          : `${led}, but that cluster's iSIM would have fallen below ${this.threshold}, so it started its own.`,
      leafSize < size && `That cluster, of size ${leafSize}, was joined with others to leave ${this.clusterCount}.`,
    ];
    const data = { row, cluster, joined, similarity, isim, representative };
    return explanation(data, sentences.filter(Boolean).join(' '));
  }

  /** @internal */
  protected explainPair(row: number, other: number): BitBirchPairExplanation {
    const rows: [BitBirchRowExplanation, BitBirchRowExplanation] = [this.explainRow(row), this.explainRow(other)];
    const [first, second] = [rows[0].cluster, rows[1].cluster];
    if (first === second) {
      const verdict = `Rows ${row} and ${other} are together in cluster ${first}, whose iSIM is ${short(rows[0].isim)}.`;
      return explanation({ rows, together: true }, [verdict, ...rows].join('\n'));
    }
    const compared = callSync('bitbirchCompare', { tree: this.#tree, first, second });
    const reason =
      compared.jointIsim < this.threshold
        ? `which is below ${this.threshold}`
        : `which the threshold allows, but only the most similar centroid that the tree leads to is tried`;
    const verdict =
      `Rows ${row} and ${other} are apart. The centroids of clusters ${first} and ${second} are ` +
      `${short(compared.centroidSimilarity)} similar, and as one they would have an iSIM of ` +
      `${short(compared.jointIsim)}, ${reason}.`;
    return explanation({ rows, together: false, ...compared }, [verdict, ...rows].join('\n'));
  }

  override dispose(): void {
    addon.dispose(this.#tree);
  }

  /** @internal */
  snapshot(): Snapshot {
    return { meta: { ...this.settings, bits: this.bits, type: this.type }, object: this.#tree };
  }
}

/** @internal */
export async function restoreBitBirch(saved: Saved, run: Run): Promise<BitBirchModel> {
  const { grown, settings } = await restoreTree(saved, run);
  return new BitBirchModel(grown, settings);
}

declare module '../../core/persistence.js' {
  interface SavedKinds {
    bitbirch: BitBirchModel;
  }
}
