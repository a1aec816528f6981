// The data of the k-means and cover-tree benchmarks.
import { blobs, random } from '../../test/support/data.mjs';
import { publicTable } from '../../test/support/public-data.mjs';

/** Stands in for text embeddings: unit vectors round 1,000 topics, with a spectrum that falls off slowly. */
export function embeddings(rows) {
  const X = blobs({ rows, cols: 384, clusters: 1000, box: 1, type: Float32Array });
  const scales = Float64Array.from({ length: X.cols }, (_, j) => (j + 10) ** -0.5);
  for (let i = 0; i < rows; i++) {
    const row = X.data.subarray(i * X.cols, (i + 1) * X.cols);
    let squares = 0;
    for (let j = 0; j < X.cols; j++) squares += (row[j] * scales[j]) ** 2;
    for (let j = 0; j < X.cols; j++) row[j] *= scales[j] / Math.sqrt(squares);
  }
  return X;
}

export const vectorSets = {
  skin: () => publicTable('skin'),
  shuttle: () => publicTable('shuttle'),
  letter: () => publicTable('letter'),
  plane: () => blobs({ rows: 1_000_000, cols: 2, clusters: 100, spread: 2, box: 100 }),
  blobs: () => blobs({ rows: 200_000, cols: 32, clusters: 100, spread: 3 }),
  embeddings: () => embeddings(100_000),
};

/** Splits off one row in `every`. */
export function holdOut({ data, cols }, every) {
  const part = (held) => {
    const chosen = Array.from({ length: data.length / cols }, (_, i) => i).filter((i) => (i % every === 0) === held);
    const values = new data.constructor(chosen.length * cols);
    for (const [to, i] of chosen.entries()) values.set(data.subarray(i * cols, (i + 1) * cols), to * cols);
    return { data: values, rows: chosen.length, cols };
  };
  return { kept: part(false), held: part(true) };
}

/** Centres moved a little off the lattice of integer data, where tools would break exact ties in different ways. */
export function nudged(centers) {
  const rng = random(9);
  return { ...centers, data: centers.data.map((value) => Math.fround(value * (1 + 1e-3 * (rng() - 0.5)))) };
}
