// Seeded samples of rows, and copies of the rows chosen.
import { Fingerprints } from '../core/fingerprints.js';
import type { Matrix } from '../core/matrix.js';
import type { Random } from '../core/random.js';
import type { DistanceMetric } from '../core/space.js';

export { type Random, seededRandom } from '../core/random.js';

export type Data = Matrix | Fingerprints;
export type TableMetric = Exclude<DistanceMetric, 'tanimoto'>;

export const rowCount = (data: Data): number => (data instanceof Fingerprints ? data.length : data.rows);

/** `wanted` distinct rows in rising order, each as likely as any other (Floyd's method), or all if there are no more. */
export function sampleRows(rows: number, wanted: number, random: Random): number[] {
  if (rows <= wanted) return Array.from({ length: rows }, (_, row) => row);
  const chosen = new Set<number>();
  for (let last = rows - wanted; last < rows; last++) {
    const row = Math.floor(random() * (last + 1));
    chosen.add(chosen.has(row) ? last : row);
  }
  return Array.from(Uint32Array.from(chosen).sort());
}

export function takeMatrixRows({ data, cols, columns }: Matrix, rows: readonly number[]): Matrix {
  const taken = new (data instanceof Float32Array ? Float32Array : Float64Array)(rows.length * cols);
  for (const [i, row] of rows.entries()) taken.set(data.subarray(row * cols, (row + 1) * cols), i * cols);
  return { data: taken, rows: rows.length, cols, columns };
}

export function takeRows(data: Data, rows: readonly number[]): Data {
  if (!(data instanceof Fingerprints)) return takeMatrixRows(data, rows);
  const rowBytes = Math.ceil(data.bits / 8);
  const taken = new Uint8Array(rows.length * rowBytes);
  for (const [i, row] of rows.entries()) taken.set(data.at(row), i * rowBytes);
  return Fingerprints.from(taken, { bits: data.bits });
}

export function takeColumns<Taken extends Matrix>(matrix: Taken, wanted: readonly number[]): Taken {
  const { data, rows, cols, columns } = matrix;
  const taken = new (data instanceof Float32Array ? Float32Array : Float64Array)(rows * wanted.length);
  for (let i = 0, at = 0; i < rows; i++) for (const column of wanted) taken[at++] = data[i * cols + column];
  return { ...matrix, data: taken, cols: wanted.length, columns: wanted.map((j) => columns?.[j] ?? `column ${j}`) };
}
