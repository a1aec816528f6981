// Tables as databases, services and programs export them.
import { kmeans } from 'coppice';
import { readTable } from 'coppice/io';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { expectRefusal, fixtureFile, inChunks, table } from './support';

const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');

it.each([
  ['embeddings.jsonl', {}, { cols: 4, ids: [...'abcd'], values: { 3: [-9, 0.2, 0.1, -9] } }],
  ['records.json', {}, { values: [[1], [2], [9]], ids: [...'abc'] }],
  [
    'pgvector.csv',
    { columns: ['embedding'] },
    { columns: ['embedding[0]', 'embedding[1]'], values: { 1: [0.9, 0.1] } },
  ],
  ['decimal64.arrow', {}, { values: [[1.5], [-2.25], [100], [101.75]] }],
  ['duration.parquet', {}, { ignored: ['wait'] }],
  ['year-header.csv', {}, { rows: 4, columns: ['2010', '2015', '2020'] }],
  ['first-row-empty.csv', { header: true, missing: 'drop' }, { rows: 4, columns: [...'abc'] }],
  ['code-column.csv', {}, { ignored: ['ticket'], columns: ['age', 'fare'] }],
  ['empty-column.csv', {}, { ignored: ['notes'] }],
  ['ragged-list.parquet', {}, { ignored: ['tags'] }],
])('%s', async (name, options, expected) => {
  const read = await table(fixtureFile('cases', 'tables', name), options);
  expect({
    ...read,
    values: Array.isArray(Reflect.get(expected, 'values')) ? read.values : { ...read.values },
  }).toMatchObject(expected);
  for (const column of read.ignored)
    expect(read.warnings.map(({ message }) => message).join()).toContain(`"${column}"`);
});

describe('delimited text', () => {
  it.each([
    ['codes', `x,seat\n${lines(9, (i) => `${i % 4},${i % 3 ? i : `${i}${'ABC'[i / 3]}`}`)}`, ['seat']],
    ['text after the first rows', `x,note\n${lines(900, (i) => `${i % 7},${i < 500 ? '' : `see ${i}`}`)}`, ['note']],
    ['an id that repeats', `plate_id,sample_id,x\n${lines(9, (i) => `1,${i},${i % 4}`)}`, ['plate_id']],
  ])('leaves out %s', async (_, content, ignored) => {
    expect(await table(content)).toMatchObject({ columns: ['x'], ignored });
  });

  it("takes PostgreSQL's \\N for a gap, and a longer row of a TSV with a warning", async () => {
    expect((await table('a\tb\n1\t\\N\n2\t3\n', { missing: 'drop' })).values).toEqual([[2, 3]]);
    expect(await table('a\tb\n1\t2\n3\t4\tnote\n5\t6\n')).toMatchObject({ rows: 3, warnings: [{ line: 3 }] });
  });

  it('loses no row to a stray quote', async () => {
    const { rows, warnings } = await table('x\tnote\n1\t"retest\n2\tok\n3\tvial 2"\n4\tok\n');
    expect([rows, warnings[0].line]).toEqual([4, 2]);
  });

  it('warns of repeated and blank ids', async () => {
    expect((await table('id,x\na,1\n,2\nb,3\na,4\n')).warnings).toMatchObject([{ line: 3 }, { line: 5 }]);
    const many = `id,x\n${lines(50_000, (i) => `C${i},${i % 3}`)}C17,0\n`;
    expect((await table(many)).warnings).toMatchObject([{ line: 50_002 }]);
  });

  it('gives the same rows on any number of threads, whatever spans the lines', async () => {
    const content = `id,x,note\n${lines(20_000, (i) => `r${i},${i / 7},${i % 997 ? 'ok' : '"two\nlines"\n'}`)}`;
    for (const threads of [1, 3]) {
      const { data, ids } = await readTable(Buffer.from(content), { threads, onWarning() {} });
      expect(data.length).toBe(20_000);
      expect(data.every((value, i) => value === i / 7 && ids[i] === `r${i}`)).toBe(true);
    }
  });
});

describe('JSON', () => {
  const values = [
    [1, 2.5],
    [3, -4],
    [5, 6],
  ];
  const records = values.map(([x, y]) => ({ x, y }));
  it.each([
    ['a pretty array', JSON.stringify(records, null, 2)],
    ['lines with keys in any order', '\ufeff{"x":1,"y":2.5}\r\n\r\n{"y":-4,"x":3}\r\n{"x":5,"y":6e0}'],
    ['rows as lists', JSON.stringify(values)],
    ['the answer of a service', JSON.stringify({ model: 'm', data: records })],
    ["pandas' default", '{"x":{"0":1,"1":3,"2":5},"y":{"0":2.5,"1":-4,"2":6}}'],
    ["pandas' split", JSON.stringify({ columns: ['x', 'y'], data: values })],
  ])('is read as %s', async (_, content) => {
    expect((await table(inChunks(content, 5))).values).toEqual(values);
  });

  it('gives what JSON.parse gives', async () => {
    const number = fc.double({ noNaN: true, noDefaultInfinity: true });
    const id = fc.string({ unit: 'grapheme' }).map((text) => `i${text.replaceAll('\0', '')}d`);
    const record = fc.record({
      id,
      v: fc.tuple(number, number),
      tags: fc.array(fc.string()).map((tags) => ['', ...tags]),
    });
    const property = fc.asyncProperty(fc.array(record, { minLength: 2 }), async (given) => {
      const text = given.map((each) => JSON.stringify(each));
      const read = await table(text.join('\n'), { idColumn: 'id' });
      expect([read.ids, read.values]).toEqual([given.map(({ id }) => id), text.map((line) => JSON.parse(line).v)]);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('is not taken for CSV below a comment or a title', async () => {
    const json = lines(3, (i) => JSON.stringify({ v: [i, 1, 2, 3] }));
    expect((await table(`// exported today\n${json}`)).cols).toBe(4);
    await expectRefusal(table(`Connected.\n${json}`), 'PARSE_ERROR', /line 2: JSON begins here/);
  });

  it('says how to read numbers that are strings', async () => {
    const json = '[{"x":1,"price":"2.50"},{"x":2,"price":"4"}]';
    expect((await table(json)).warnings[0].message).toMatch(/"price" \(numbers as text.*--columns/);
    expect((await table(json, { columns: ['price'] })).values).toEqual([[2.5], [4]]);
  });

  it('names what is wrong with it', async () => {
    await expectRefusal(table('[{"x":1},{"x":2}'), 'PARSE_ERROR', /truncated/);
    await expectRefusal(table('{"x":1}\n{"x":2}\n{"x":}\n'), 'PARSE_ERROR', /line 3/);
    const short = lines(9, (i) => JSON.stringify({ v: new Array(i === 7 ? 19 : 20).fill(i) }));
    await expectRefusal(table(short), 'PARSE_ERROR', /line 8: Expected a list of 20 numbers.*found 19/);
  });
});

it.each([
  ['\xfd7zXZ\0\0', /xz/],
  ['\x89HDF\r\n', /HDF5/],
  ['\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1', /\.xls/],
  ['<?xml version="1.0"?>\n<a>1,2</a>\n', /XML/],
  ['@relation iris\n@data\n1,2\n', /ARFF/],
  ['1 1:0.5 3:1\n0 2:1 4:1\n', /LIBSVM/],
])('refuses a format that is not read by its name (%#)', (start, name) =>
  expectRefusal(table(Buffer.from(start, 'latin1')), 'UNSUPPORTED', name),
);

it('takes objects and tensors in memory', async () => {
  const rows = [
    [0, 0],
    [9, 9],
    [0, 1],
    [9, 8],
  ];
  const records = rows.map(([x, y], i) => ({ id: `r${i}`, x, y }));
  const { labels } = await kmeans(rows, { k: 2 });
  expect((await kmeans(records, { k: 2 })).labels).toEqual(labels);
  expect((await kmeans({ data: Float32Array.from(rows.flat()), dims: [4, 2] }, { k: 2 })).labels).toEqual(labels);
  expect(await table(records)).toMatchObject({ values: rows, ids: ['r0', 'r1', 'r2', 'r3'] });
});
