// A number for each row, such as a potency, which colours the map and puts the clusters in order.
import type { Run } from '../core/jobs.js';
import { pacedRows } from '../core/pace.js';
import type { Census } from './census.js';
import { NOISE } from './plots/frame.js';
import { figure, shorten } from './words.js';

/** A column of numbers that is no part of the clustering. */
export interface ColorBy {
  name: string;
  /** One for each row. `NaN`, `null` and `undefined` stand for no value. */
  values: ArrayLike<number | null | undefined>;
  /** Whether the lowest value is the best, as for an IC50. Default false. */
  lowestFirst?: boolean;
}

/** From the worst to the best. They darken evenly, so they keep their order in grey and for the colour-blind. */
const RAMP = ['#f2d95c', '#b5d167', '#6fbf7d', '#35a08f', '#2b7a96', '#34518f', '#3d1f6b'];
const MOST_SORTED = 20_000;

export interface ClusterValues {
  best: number;
  mean: number;
  /** How many members have a value. */
  count: number;
}

export function valueInWords(coloring: Coloring, row: number): string {
  const [name, value] = [shorten(coloring.name, 30), coloring.at(row)];
  return Number.isNaN(value) ? `no ${name}` : `${name} ${figure(value)}`;
}

export class Coloring {
  readonly name: string;
  readonly lowestFirst: boolean;
  /** In rising order. Each holds about as many rows, since potencies span orders of magnitude. */
  readonly bands: { from: number; to: number; color: string }[];
  readonly #values: ColorBy['values'];
  readonly #clusters = new Map<number, ClusterValues>();

  private constructor({ name, values, lowestFirst = false }: ColorBy, sample: Float64Array) {
    this.name = name;
    this.lowestFirst = lowestFirst;
    this.#values = values;
    const starts = [...new Set(RAMP.map((_, i) => sample[Math.floor((i * sample.length) / RAMP.length)]))];
    const few = new Set(sample);
    const edges = few.size <= RAMP.length ? [...few] : starts;
    const colors = lowestFirst ? RAMP.toReversed() : RAMP;
    this.bands = edges.map((from, i) => ({
      from,
      to: sample.findLast((value) => i + 1 === edges.length || value < edges[i + 1]) as number,
      color: colors[Math.round((i * (RAMP.length - 1)) / Math.max(1, edges.length - 1))],
    }));
  }

  static async of(colorBy: ColorBy, labels: Int32Array, run: Run): Promise<Coloring> {
    const known: number[] = [];
    let [least, most] = [Infinity, -Infinity];
    await pacedRows('reading values', labels.length, run, (row) => {
      const value = colorBy.values[row] ?? Number.NaN;
      if (Number.isNaN(value)) return;
      known.push(value);
      [least, most] = [Math.min(least, value), Math.max(most, value)];
    });
    const step = Math.ceil(known.length / MOST_SORTED);
    const sample = Array.from({ length: Math.ceil(known.length / step) || 0 }, (_, i) => known[i * step]);
    const coloring = new Coloring(colorBy, Float64Array.from(step > 1 ? [...sample, least, most] : sample).sort());
    await pacedRows('averaging values', labels.length, run, (row) => coloring.#count(labels[row], coloring.at(row)));
    return coloring;
  }

  #count(cluster: number, value: number): void {
    if (Number.isNaN(value)) return;
    const found = this.#clusters.get(cluster) ?? { best: value, mean: 0, count: 0 };
    this.#clusters.set(cluster, found);
    found.mean += (value - found.mean) / ++found.count;
    found.best = (this.lowestFirst ? Math.min : Math.max)(found.best, value);
  }

  /** "highest" or "lowest". */
  get bestWord(): string {
    return this.lowestFirst ? 'lowest' : 'highest';
  }

  /** NaN if the row has none. */
  at(row: number): number {
    return this.#values[row] ?? Number.NaN;
  }

  ofCluster(cluster: number): ClusterValues | undefined {
    return this.#clusters.get(cluster);
  }

  color(value: number): string {
    return this.bands.findLast(({ from }) => value >= from)?.color ?? NOISE;
  }

  /** Higher for a better value, and lowest for none. */
  merit(value: number | undefined): number {
    return value === undefined || Number.isNaN(value) ? -Infinity : this.lowestFirst ? -value : value;
  }

  /** The clusters by their best values. Among equals the larger comes first. */
  order({ ranked }: Census): number[] {
    const merit = (cluster: number) => this.merit(this.ofCluster(cluster)?.best);
    return ranked.toSorted((a, b) => merit(b) - merit(a) || 0);
  }
}
