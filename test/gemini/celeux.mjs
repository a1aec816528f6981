import { random } from '../support/data.mjs';

/**
 * The first simulation of Celeux et al. (2014): three Gaussians with means −shift, 0 and shift in five columns, and then
 * columns of noise. Scenario 4 has 20 of those, and scenario 5 has 95.
 */
export function celeux({ rows = 300, noise = 20, shift = 1.7, seed = 1, type = Float64Array } = {}) {
  const rng = random(seed);
  const cols = 5 + noise;
  const labels = Int32Array.from({ length: rows }, () => rng.below(3));
  const data = new type(rows * cols);
  for (let i = 0; i < rows; i++) {
    for (let j = 0; j < cols; j++) data[i * cols + j] = rng.normal() + (j < 5 ? (labels[i] - 1) * shift : 0);
  }
  return { data, rows, cols, labels };
}
