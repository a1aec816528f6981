// Tries radii on a sample, and at each radius every minPts that makes a difference.
import { bestOf } from '../../auto/counts.js';
import { type Rows, rowCount, silently } from '../../auto/sample.js';
import { NO_VALLEYS, Terrain, VALLEY_SCORE, type Verdict } from '../../auto/valleys.js';
import { Fingerprints } from '../../core/fingerprints.js';
import type { Run } from '../../core/jobs.js';
import { adjustedRandIndex } from '../../metrics/pairs.js';
import { fitClassix } from './fit.js';
import type { ClassixModel } from './model.js';
import type { ClassixSettings } from './options.js';
import { information, minPtsOfSeries } from './series.js';

/** What one radius did to the sample. */
export interface RadiusTrial {
  radius: number;
  /** The `minPts` that was given, or else the one that did best at this radius, in rows of the sample. */
  minPts: number;
  groups: number;
  /** The clusters of at least `minPts` rows, and the share of the rows that is outside them. */
  clusters: number;
  noise: number;
  /** The share of the rows that is in the largest cluster. */
  largest: number;
  /** The mean adjusted Rand index against the trials on either side. */
  stability: number;
  /** In bits, and more is better: the valley score for a table, and for fingerprints the information in the clusters. */
  score: number;
}

/** @internal */
export interface SweepOptions {
  settings: Omit<ClassixSettings, 'radius' | 'minPts'> & { maxMemory: number };
  /** In rows of the sample. */
  minPts?: number | undefined;
  radii?: readonly number[] | undefined;
  /** Trials with a number of clusters that this refuses score nothing. */
  admits?: ((clusters: number) => boolean) | undefined;
}

type Tried = Omit<RadiusTrial, 'stability'> & Verdict & { labels: Int32Array };

const FEWEST_ROWS = 5;
const STEP = 2 ** (-1 / 4);
const MOST_TRIALS = 48;
const TANIMOTO_STEPS = 40;
/** In each of a few rounds, the gaps on both sides of the best few radii are halved. */
const [REFINEMENTS, REFINED] = [3, 4];
/** With this share of the rows outside any cluster, a smaller radius has nothing left to show. */
const MOSTLY_NOISE = 0.9;

/** @internal The next radius to try below one. A cosine distance is a square, so it falls faster. */
export function smallerRadius(radius: number, metric: ClassixSettings['metric']): number {
  if (metric === 'tanimoto') return Math.max(0, Math.ceil(radius * TANIMOTO_STEPS - 1.5)) / TANIMOTO_STEPS;
  return Number((radius * (metric === 'cosine' ? STEP ** 2 : STEP)).toPrecision(2));
}

/** @internal */
export class RadiusSweep {
  private constructor(
    private readonly sample: Rows,
    private readonly options: SweepOptions,
    private readonly terrain: Terrain | undefined,
    private readonly run: Run,
  ) {}

  static async on(sample: Rows, options: SweepOptions, run: Run, terrain?: Terrain): Promise<RadiusSweep> {
    if (!(sample instanceof Fingerprints)) terrain ??= await Terrain.of(sample, options.settings.metric, run);
    return new RadiusSweep(sample, options, terrain, run);
  }

  get criterion(): string {
    return this.terrain ? VALLEY_SCORE : 'information';
  }

  /** By rising radius. Of a run of equal scores, the best is the middle. */
  async trials(): Promise<{ trials: RadiusTrial[]; best: Tried }> {
    const { radii: given } = this.options;
    const radii = given ? [...new Set(given)].sort((a, b) => b - a) : await this.#fallingRadii();
    const minPts = this.options.minPts ?? (this.terrain ? undefined : await this.#minPtsOfSeries(radii));
    const tried: Tried[] = [];
    for (const radius of radii) {
      this.run.onProgress?.({ phase: 'sweeping', done: tried.length, total: radii.length });
      const { trial, isDust } = await this.#try(radius, minPts);
      tried.unshift(trial);
      if (!given && isDust) break;
    }
    if (!given && this.terrain) for (let round = 0; round < REFINEMENTS; round++) await this.#refine(tried);
    this.run.onProgress?.({ phase: 'sweeping', done: radii.length, total: radii.length });

    const agreements = tried.slice(1).map(({ labels }, i) => adjustedRandIndex(tried[i].labels, labels));
    const trials = tried.map(({ labels, depth, certainty, surest, ...trial }, i) => {
      const [below = agreements[i] ?? 1, above = below] = [agreements[i - 1], agreements[i]];
      return { ...trial, stability: (below + above) / 2 };
    });
    const top = bestOf(tried).score;
    const equals = tried.filter(({ score }) => score === top);
    const quietest = tried.reduce((least, trial) => (trial.noise < least.noise ? trial : least));
    return { trials, best: top > 0 ? equals[equals.length >> 1] : quietest };
  }

  /** Fits the sample, or other rows, with the clusters under `minPts` as noise. */
  fit(radius: number, minPts: number, rows = this.sample, more?: Partial<ClassixSettings>): Promise<ClassixModel> {
    const settings = { ...this.options.settings, radius, minPts, outliers: 'noise' as const, ...more };
    return fitClassix(rows, settings, silently(this.run));
  }

  /** `model` comes from `fit`. If its rows are not the sample's, `places` says where in them those are. */
  async judge(model: ClassixModel, places?: Uint32Array): Promise<Verdict> {
    const { sizes, labels, clusterCount } = model;
    if (clusterCount < 2 || this.options.admits?.(clusterCount) === false) return NO_VALLEYS;
    const inside = sizes.reduce((sum, size) => sum + size) / labels.length;
    if (!this.terrain) return { ...NO_VALLEYS, score: information(sizes, labels.length) };
    const placed = await model.recluster({ outliers: 'reassign', ...silently(this.run) });
    placed.dispose();
    const verdict = await this.terrain.judge(
      places ? Int32Array.from(places, (row) => placed.labels[row]) : placed.labels,
    );
    const kept = this.options.settings.outliers === 'noise' ? inside : 1;
    return { ...verdict, score: kept * verdict.score };
  }

  /** From a radius that is likely to join everything. */
  async #fallingRadii(): Promise<number[]> {
    const { sample } = this;
    const { metric, scaling, sorting } = this.options.settings;
    if (sample instanceof Fingerprints) return Array.from({ length: 26 }, (_, k) => (27 - k) / TANIMOTO_STEPS);
    const radii = [1];
    if (metric !== 'cosine') {
      // A radius above the typical extent joins the bulk of the rows. The norm sortings measure it by the column.
      const scaled = scaling ? undefined : await this.fit(1, 1, sample, { scaling: true });
      scaled?.dispose();
      radii[0] = Number((1.5 * (scaled?.scale ?? 1) * (sorting === 'pca' ? 1 : Math.sqrt(sample.cols))).toPrecision(2));
    }
    while (radii.length < MOST_TRIALS) radii.push(smallerRadius(radii[radii.length - 1], metric));
    return radii;
  }

  #minPtsOfSeries(radii: readonly number[]): Promise<number> {
    return minPtsOfSeries(rowCount(this.sample), radii, async (radius) => {
      this.run.onProgress?.({ phase: 'choosing minPts', done: radii.indexOf(radius), total: radii.length });
      const model = await this.fit(radius, 1);
      model.dispose();
      return model.sizes;
    });
  }

  async #refine(tried: Tried[]): Promise<void> {
    const leaders = tried.toSorted((a, b) => b.score - a.score).slice(0, REFINED);
    const between = tried.slice(1).flatMap((above, i) => {
      const below = tried[i];
      const isNearTop = below.score !== above.score && (leaders.includes(below) || leaders.includes(above));
      // In many dimensions all rows join within one step, and the clusters may lie hidden in it.
      const isOpen = isNearTop || above.largest - below.largest > 0.5;
      return isOpen ? [Number(Math.sqrt(below.radius * above.radius).toPrecision(3))] : [];
    });
    for (const radius of between) {
      if (tried.every((trial) => trial.radius !== radius))
        tried.push((await this.#try(radius, this.options.minPts)).trial);
    }
    tried.sort((a, b) => a.radius - b.radius);
  }

  async #try(radius: number, fixed: number | undefined): Promise<{ trial: Tried; isDust: boolean }> {
    const fewest = Math.max(2, Math.min(FEWEST_ROWS, Math.floor(rowCount(this.sample) / FEWEST_ROWS)));
    const first = await this.fit(radius, fixed ?? fewest);
    try {
      const found = [await this.#describe(first)];
      // Each further minPts is the first, by doubling, that leaves fewer clusters.
      for (let [model, minPts] = [first, fewest]; fixed === undefined && model.clusterCount > 2; ) {
        const smallest = model.sizes.reduce((least, size) => Math.min(least, size));
        do minPts *= 2;
        while (minPts <= smallest && first.settings.mergeTinyGroups);
        model = await first.recluster({ minPts, ...silently(this.run) });
        found.push(await this.#describe(model).finally(() => model.dispose()));
      }
      return { trial: bestOf(found), isDust: found[0].noise > MOSTLY_NOISE };
    } finally {
      first.dispose();
    }
  }

  async #describe(model: ClassixModel): Promise<Tried> {
    const { labels, sizes, clusterCount: clusters, settings } = model;
    const rows = labels.length;
    const noise = 1 - sizes.reduce((sum, size) => sum + size, 0) / rows;
    const largest = sizes.reduce((most, size) => Math.max(most, size), 0) / rows;
    // Judging takes rows × clusters, and so many clusters are too small to show a valley.
    const isHopeless = this.terrain && (clusters > 3 * Math.sqrt(rows) || noise > MOSTLY_NOISE);
    const verdict = isHopeless ? NO_VALLEYS : await this.judge(model);
    const { radius, minPts } = settings;
    return { radius, minPts, groups: model.groupSizes.length, clusters, noise, largest, labels, ...verdict };
  }
}
