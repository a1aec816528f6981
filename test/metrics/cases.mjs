// The seeded inputs on which scikit-learn's answers are kept. bench/peers/metrics-fixtures.mjs writes the answers.
import { random } from '../support/data.mjs';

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
