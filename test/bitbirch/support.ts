import { expect } from 'vitest';
import { same } from '../distributed/support.js';
import { clustersOf, packed } from './reference.mjs';

/** Checks all that a model says of its clusters against their rows. */
export function expectTrueTo(fps, model, threshold = model.threshold) {
  const clusters = clustersOf(fps, model.labels);
  same(
    model.isim,
    Float64Array.from(clusters, ({ isim }) => isim),
  );
  expect(model.isim.filter((isim) => isim < threshold)).toHaveLength(0);
  const centroids = clusters.map(({ centroid }) => centroid);
  expect(Buffer.compare(model.centroids.data, packed(centroids, fps.bits))).toBe(0);
  const numbers = clusters.map((_, cluster) => cluster);
  same([...new Set(model.labels)], numbers);
  same(
    Array.from(model.representatives, (row: number) => model.labels[row]),
    numbers,
  );
}
