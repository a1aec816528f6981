import { gaussianMixture } from 'coppice';
import { blobs } from '../support/data.mjs';

export default ['full', 'diagonal', 'spherical'].map((covariance) => ({
  name: `gaussian-mixture-${covariance}`,
  input: (rows) => blobs({ rows, cols: 4, clusters: 4, spread: 2 }),
  // Many rows get many components, and no early end.
  fit: (X, options) =>
    gaussianMixture(X, { covariance, ...(X?.rows > 1000 ? { k: 16, tolerance: 0 } : { k: 4 }), ...options }),
  slowRows: 100_000,
  predictsLabels: true,
}));
