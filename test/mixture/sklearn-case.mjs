// The seeded fit whose answers from scikit-learn are kept in sklearn.json. bench/peers/mixture-fixture.mjs writes them.
import { blobs } from '../support/data.mjs';

export const X = blobs({ rows: 3000, cols: 3, clusters: 3, box: 3, seed: 5 });

const UNIT = { full: [1, 0, 0, 0, 1, 0, 0, 0, 1], diagonal: [1, 1, 1], spherical: [1] };

export const settingsOf = (covariance) => ({ covariance, tolerance: 1e-5, maxIterations: 200 });

export const startOf = (covariance) => ({
  weights: Float64Array.of(0.25, 0.25, 0.5),
  means: { data: X.data.slice(0, 9), rows: 3, cols: 3 },
  covariances: Float64Array.from(new Array(3).fill(UNIT[covariance]).flat()),
});
