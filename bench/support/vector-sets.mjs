// The data of the k-means and cover-tree benchmarks.
import { readTable } from 'coppice/io';
import { blobs, random } from '../../test/support/data.mjs';
import { publicPath, publicTable } from '../../test/support/public-data.mjs';

/** Sentence embeddings: 23,700 unit vectors of 384 columns, as float32. */
export async function clinc150() {
  const { data, rows, cols } = await readTable(publicPath('embeddings', 'clinc150.npy'));
  return { data: Float32Array.from(data), rows, cols };
}

/** Copies of the rows of `X` in turn, each moved by noise of about `length` and scaled back to unit length. */
export function perturbed(X, rows, length) {
  const { cols } = X;
  const rng = random(3);
  const noise = Float32Array.from({ length: 2 ** 22 }, () => (length * rng.normal()) / Math.sqrt(cols));
  const data = new Float32Array(rows * cols);
  for (let i = 0; i < rows; i++) {
    const [to, from, at] = [i * cols, (i % X.rows) * cols, rng.below(noise.length - cols)];
    let squares = 0;
    for (let j = 0; j < cols; j++) {
      data[to + j] = X.data[from + j] + noise[at + j];
      squares += data[to + j] ** 2;
    }
    const factor = squares ** -0.5;
    for (let j = 0; j < cols; j++) data[to + j] *= factor;
  }
  return { data, rows, cols };
}

/** Rows drawn again and again from those of `X`, as the places of events are. */
export function repeated(X, rows) {
  const [{ cols }, rng] = [X, random(5)];
  const data = new X.data.constructor(rows * cols);
  for (let i = 0; i < rows; i++) {
    const from = rng.below(X.rows) * cols;
    for (let j = 0; j < cols; j++) data[i * cols + j] = X.data[from + j];
  }
  return { data, rows, cols };
}

export const vectorSets = {
  skin: () => publicTable('skin'),
  shuttle: () => publicTable('shuttle'),
  letter: () => publicTable('letter'),
  plane: () => blobs({ rows: 1_000_000, cols: 2, clusters: 100, spread: 2, box: 100 }),
  places: () => repeated(blobs({ rows: 50_000, cols: 2, clusters: 100, spread: 2, box: 100 }), 1_000_000),
  blobs: () => blobs({ rows: 200_000, cols: 32, clusters: 100, spread: 3 }),
  embeddings: clinc150,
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
