import { readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { readTable } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { blobs, toRows } from '../support/data.mjs';
import { scratchFolder } from '../support/files';
import { expectRefusal, fixture, inChunks, npy, table } from './support';

const at = scratchFolder();

describe('.npy', () => {
  it.each(['c.npy', 'fortran.npy'])('reads what NumPy wrote: %s', async (name) => {
    expect(toRows(await readTable(fixture(name)))).toEqual([
      [-3, -1.5, 0],
      [1.5, 3, 4.5],
      [6, 7.5, 9],
      [10.5, 12, 13.5],
    ]);
  });

  const types = {
    i1: Int8Array,
    u1: Uint8Array,
    i2: Int16Array,
    u2: Uint16Array,
    i4: Int32Array,
    u4: Uint32Array,
    i8: BigInt64Array,
    u8: BigUint64Array,
    f4: Float32Array,
    f8: Float64Array,
  };
  it.each(Object.entries(types))('%s, in either byte order', async (name, Type) => {
    const numbers = [name[0] === 'u' ? 200 : -100, 0, 1, 100];
    const data = Type.from(numbers, /[iu]8/.test(name) ? BigInt : Number);
    const size = Type.BYTES_PER_ELEMENT;
    const swapped = new Uint8Array(data.buffer).map((_, i, bytes) => bytes[i ^ (size - 1)]);
    for (const file of [npy(`<${name}`, [2, 2], data), npy(`>${name}`, [2, 2], swapped)]) {
      expect((await table(file)).data).toEqual((name === 'f4' ? Float32Array : Float64Array).from(numbers));
    }
  });

  it.each([false, true])(
    'reads a large array from a file, a gzip and a stream (Fortran order: %s)',
    async (fortran) => {
      const X = blobs({ rows: 30_000, cols: 5, type: Float32Array });
      const stored = fortran ? X.data.map((_, k) => X.data[(k % X.rows) * 5 + Math.floor(k / X.rows)]) : X.data;
      const bytes = npy('<f4', [X.rows, 5], stored, fortran);
      writeFileSync(at('x.npy'), bytes);
      for (const source of [at('x.npy'), gzipSync(bytes), inChunks(bytes, 9999)]) {
        const { data } = await readTable(source);
        expect(data.length === X.data.length && data.every((value, i) => value === X.data[i])).toBe(true);
      }
      const { values, labels } = await table(bytes, { columns: [3, 'x0'], label: 4 });
      const last = toRows(X).at(-1);
      expect([values.at(-1), labels.at(-1)]).toEqual([[last[3], last[0]], String(last[4])]);
      for (const cut of [bytes.subarray(0, -1), gzipSync(bytes).subarray(0, -3)])
        await expectRefusal(table(cut), 'CORRUPT_FILE', /truncated/);
    },
  );

  it('takes a vector as one column, and refuses what is no table of numbers', async () => {
    const data = Float64Array.of(1, Number.NaN);
    expect((await table(npy('<f8', [2], data), { missing: 'mean' })).values).toEqual([[1], [1]]);
    await expectRefusal(table(npy('<f8', [2], data)), 'INVALID_INPUT', /row 1, column "x0"/);
    await expectRefusal(table(npy('|O', [2], data)), 'UNSUPPORTED', /"\|O"/);
    await expectRefusal(table(npy('<f8', [1, 1, 2], data)), 'UNSUPPORTED', /shape/);
    await expectRefusal(table(npy('<f8', [0, 2], data)), 'INVALID_INPUT', /no rows/);
    await expectRefusal(table(npy('<f8', [1e15, 2], data)), 'CORRUPT_FILE', /truncated/);
  });
});

describe('Arrow and Parquet, as pyarrow writes them', () => {
  const FILES = ['snappy.parquet', 'zstd.parquet', 'uncompressed.arrow', 'lz4.arrow', 'zstd.arrow', 'stream.arrows'];
  const rows = [0, 1, 2, 3, 4, 5];

  it.each(FILES)('%s', async (name) => {
    const read = await readTable(fixture(name), { label: 'kind', exclude: ['ragged'], missing: 'mean' });
    expect(read).toMatchObject({
      ids: rows.map((i) => `r${i}`),
      labels: rows.map((i) => (i % 2 ? 'ash' : 'oak')),
      ignored: ['day'],
    });
    expect(read.columns.join()).toBe('count,half,price,even,gap,list[0],list[1],fixed[0],fixed[1],fixed[2],large[0]');
    expect(toRows(read)).toEqual(
      rows.map((i) => [i, i / 2, (i - 2) / 4, 1 - (i % 2), i === 4 ? 2.2 : i, i, i + 0.5, 0 - i, 1, 2, i]),
    );
  });

  it.each(['snappy.parquet', 'lz4.arrow'])('%s: embeddings stay float32, and faults are named', async (name) => {
    const bytes = readFileSync(fixture(name));
    const { data } = await table(inChunks(gzipSync(bytes), 100), { columns: ['list'] });
    expect(data).toEqual(Float32Array.from(rows.flatMap((i) => [i, i + 0.5])));
    await expectRefusal(table(bytes, { columns: ['gap'] }), 'INVALID_INPUT', /row 4, column "gap"/);
    await expectRefusal(
      table(bytes, { columns: ['ragged'] }),
      'PARSE_ERROR',
      /2 numbers in row 5, column "ragged" but found 3/,
    );
    await expectRefusal(table(bytes, { columns: ['day'] }), 'INVALID_OPTION', /"day"/);
  });

  it.each(['snappy.parquet', 'lz4.arrow', 'stream.arrows'])('%s: a cut file is an error', async (name) => {
    writeFileSync(at(name), readFileSync(fixture(name)).subarray(0, -100));
    await expectRefusal(readTable(at(name), { columns: ['count'] }), 'CORRUPT_FILE', /truncated/);
  });

  it('follows LZ4 matches across blocks', async () => {
    const { data } = await readTable(fixture('long.arrow'));
    expect(data.length === 30_000 && data.every((value, i) => value === (i % 7) / 2)).toBe(true);
  });

  it("takes a data frame's index as the ids", async () => {
    expect(await readTable(fixture('pandas.parquet'))).toMatchObject({ columns: ['x'], ids: ['7', '3'] });
  });
});
