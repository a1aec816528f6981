// The seeded inputs on which scikit-learn's answers are kept. bench/peers/metrics-fixtures.mjs writes the answers.
import { blobs, fingerprintFamilies, random } from '../support/data.mjs';

function noisyCopy(rows, classes, clusters, noise) {
  const rng = random(rows);
  const truth = Int32Array.from({ length: rows }, () => Math.floor(rng() ** 2 * classes));
  return [truth, truth.map((label) => (rng() < noise ? rng.below(clusters) : label % clusters) - 1)];
}

export const labelCases = {
  close: noisyCopy(500, 4, 4, 0.1),
  unrelated: noisyCopy(300, 5, 9, 1),
  manyClasses: noisyCopy(2000, 300, 170, 0.6),
  large: noisyCopy(200_000, 3, 5, 0.4),
  equal: noisyCopy(50, 4, 4, 0),
  refined: [Int32Array.of(0, 0, 0, 1, 1, 1), Int32Array.of(0, 0, 1, 2, 3, 3)],
  oneCluster: [Int32Array.of(0, 0, 1, 2), Int32Array.of(7, 7, 7, 7)],
  bothOneCluster: [Int32Array.of(0, 0, 0), Int32Array.of(7, 7, 7)],
  singletons: [Int32Array.of(0, 0, 1, 1), Int32Array.of(0, 1, 2, 3)],
  oneRow: [Int32Array.of(0), Int32Array.of(3)],
};

/** Blobs whose labels hold a few mistakes, some noise and a cluster of one row. */
function labelled(options) {
  const X = blobs({ clusters: 5, spread: 3, ...options });
  return { X, labels: X.labels.map((label, i) => (i === 9 ? 77 : i % 11 === 0 ? (i % 6) - 1 : label)) };
}

export const vectorCases = { narrow: labelled({ rows: 701, cols: 3 }), wide: labelled({ rows: 150, cols: 45 }) };

const fps = fingerprintFamilies({ rows: 300, bits: 200, families: 3 });
export const fingerprintCase = { X: fps, labels: Int32Array.from({ length: 300 }, (_, i) => fps.at(i)[2] % 4) };
