// How many rows each cluster has, and the order and colour that follow from it.
import { colorOfRank, NOISE } from './plots/frame.js';

export class Census {
  /** The clusters that have rows, largest first. */
  readonly ranked: readonly number[];
  readonly rows: number;
  readonly #ranks: Uint32Array;

  constructor(
    readonly sizes: ArrayLike<number>,
    readonly noise: number,
  ) {
    const clusters = Array.from(sizes, (_, cluster) => cluster).filter((cluster) => sizes[cluster] > 0);
    this.ranked = clusters.sort((a, b) => sizes[b] - sizes[a]);
    this.rows = clusters.reduce((sum, cluster) => sum + sizes[cluster], noise);
    this.#ranks = new Uint32Array(sizes.length).fill(clusters.length);
    for (const [rank, cluster] of this.ranked.entries()) this.#ranks[cluster] = rank;
  }

  static of(labels: Int32Array, clusterCount: number): Census {
    const sizes = new Uint32Array(clusterCount);
    let noise = 0;
    for (let i = 0; i < labels.length; i++) {
      if (labels[i] < 0) noise++;
      else sizes[labels[i]]++;
    }
    return new Census(sizes, noise);
  }

  /** 0 for the largest cluster. Noise comes last. */
  rank(cluster: number): number {
    return cluster < 0 ? Infinity : this.#ranks[cluster];
  }

  color(cluster: number): string {
    return cluster < 0 ? NOISE : colorOfRank(this.#ranks[cluster]);
  }
}
