import { Matrix, MatrixTransposeView } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { toMatrix } from '../../dist/core/matrix.js';

const ROWS = [
  [1, 2, 3],
  [4, 5, 6],
];

describe('MatrixLike', () => {
  it.each([
    ['plain rows', ROWS, Float64Array],
    ['float32 rows', ROWS.map((row) => Float32Array.from(row)), Float32Array],
    ['integer rows', ROWS.map((row) => Int16Array.from(row)), Float64Array],
    ['mixed rows', [Float32Array.from(ROWS[0]), ROWS[1]], Float64Array],
    ['ml-matrix', new Matrix(ROWS), Float64Array],
    ['an ml-matrix view', new MatrixTransposeView(new Matrix(ROWS).transpose()), Float64Array],
  ])('takes %s', async (_, input, Type) => {
    expect(await toMatrix(input)).toEqual({ data: Type.from(ROWS.flat()), rows: 2, cols: 3 });
  });

  it('does not copy flat data', async () => {
    const data = new Float32Array(6);
    expect((await toMatrix({ data, rows: 2, cols: 3 })).data).toBe(data);
  });

  it('flattens many rows in slices, between which it can be aborted', async () => {
    const rows = Array.from({ length: 100_000 }, (_, i) => [i, -i]);
    expect((await toMatrix(rows)).data.at(-1)).toBe(-99_999);
    await expect(toMatrix(rows, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
  });

  it.each([
    [[], /no rows/],
    [[[]], /no columns/],
    [[[1, 2], new Float32Array(1)], /row 1 .* column 1 is missing/],
    [[[1, '2']], /'2' at row 0, column 1/],
    [[BigInt64Array.of(1n)], /1n at row 0, column 0/],
    [[1, 2], /row 0/],
    [{ data: new Float64Array(5), rows: 2, cols: 3 }, /holds 5 values/],
    [null, /array of rows/],
  ])('names the fault (%#)', (input, message) => expect(toMatrix(input)).rejects.toThrow(message));
});
