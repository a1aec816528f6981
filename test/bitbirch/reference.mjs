// BitBIRCH from its definition, with a count for every bit.
import { Fingerprints } from 'coppice';

export const onBits = (row) =>
  Array.from({ length: 8 * row.length }, (_, j) => j).filter((j) => (row[j >> 3] >> (j & 7)) & 1);

export function tanimoto(a, b) {
  const common = a.filter((bit) => b.has(bit)).length;
  return common === 0 ? 0 : common / (a.length + b.size - common);
}

export class PlainCluster {
  size = 0;
  counts = new Map();

  add(bits, times = 1) {
    this.size += times;
    for (const bit of bits) this.counts.set(bit, (this.counts.get(bit) ?? 0) + times);
    return this;
  }

  get isim() {
    let [both, one] = [0, 0];
    for (const k of this.counts.values()) [both, one] = [both + (k * (k - 1)) / 2, one + k * (this.size - k)];
    return this.size === 1 ? 1 : both === 0 ? 0 : both / (both + one);
  }

  get centroid() {
    return new Set([...this.counts].filter(([, k]) => 2 * k >= this.size).map(([bit]) => bit));
  }
}

/** The first of the most similar. */
export function nearest(bits, centroids) {
  const similarities = centroids.map((centroid) => tanimoto(bits, centroid));
  const similarity = Math.max(0, ...similarities);
  return { cluster: similarities.indexOf(similarity), similarity };
}

/** What a tree of one node does, which holds up to 511 clusters. */
export function plainBitBirch(fps, threshold) {
  const [clusters, centroids, representatives, placements] = [[], [], [], []];
  for (let row = 0; row < fps.length; row++) {
    const bits = onBits(fps.at(row));
    let { cluster, similarity } = nearest(bits, centroids);
    const joined = cluster >= 0 && clusters[cluster].add(bits).isim >= threshold;
    if (!joined) {
      clusters[cluster]?.add(bits, -1);
      cluster = clusters.push(new PlainCluster().add(bits)) - 1;
    }
    const centroid = clusters[cluster].centroid;
    centroids[cluster] = centroid;
    const held = joined ? tanimoto(onBits(fps.at(representatives[cluster])), centroid) : -1;
    if (tanimoto(bits, centroid) > held) representatives[cluster] = row;
    placements.push({ cluster, joined, similarity: Math.round(100 * similarity) / 100 });
  }
  return { placements, representatives };
}

/** The clusters that some labels make of the rows. */
export function clustersOf(fps, labels) {
  const clusters = [];
  for (const [row, label] of labels.entries()) {
    clusters[label] ??= new PlainCluster();
    clusters[label].add(onBits(fps.at(row)));
  }
  return clusters;
}

export function packed(sets, bits) {
  return Fingerprints.fromOnBits(sets, { bits }).data;
}

export function* inBatches(fps, rows) {
  for (let first = 0; first < fps.length; first += rows) yield fps.slice(first, first + rows);
}
