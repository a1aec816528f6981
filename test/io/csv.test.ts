import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { readTable, readTableBatches } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { blobs, random, toRows } from '../support/data.mjs';
import { describeWithPublicData, scratchFolder } from '../support/files';
import { publicPath, publicTable } from '../support/public-data.mjs';
import { expectRefusal, inChunks, table } from './support';

const at = scratchFolder();
const CLEAN = 'id,größe,weight,kind\na,1.5,-20,oak\nb é,2.25,3000,ash\nc,0.5,4,oak\n';
const VALUES = [
  [1.5, -20],
  [2.25, 3000],
  [0.5, 4],
];
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a file as people save it', () => {
  const variants = {
    clean: CLEAN,
    'byte-order mark': `\ufeff${CLEAN}`,
    'UTF-16': utf16(`\ufeff${CLEAN}`),
    'UTF-16, big-endian': utf16(`\ufeff${CLEAN}`).swap16(),
    'UTF-16 without a mark': utf16(CLEAN.replaceAll('\n', '\r\n')),
    'Latin-1': Buffer.from(CLEAN, 'latin1'),
    CRLF: CLEAN.replaceAll('\n', '\r\n'),
    CR: CLEAN.replaceAll('\n', '\r'),
    'CR CR LF': CLEAN.replaceAll('\n', '\r\r\n'),
    tabs: CLEAN.replaceAll(',', '\t'),
    bars: CLEAN.replaceAll(',', '|'),
    'semicolons with decimal commas': CLEAN.replaceAll(',', ';').replaceAll('.', ','),
    'grouped thousands': CLEAN.replaceAll(',', ';').replaceAll('.', ',').replace('3000', '3.000'),
    "Excel's sep line": `sep=;\n${CLEAN.replaceAll(',', ';')}`,
    'quoted fields': `${CLEAN.replace(/[^,\n]+/g, '"$&"')}"","","",""\n`,
    'quoted decimal commas': CLEAN.replace(/(\d)\.(\d+)/g, '"$1,$2"'),
    'padded fields': CLEAN.replaceAll(',', ' , '),
    'blank rows': `\n${CLEAN.replaceAll('\n', '\n\n,,,\n  \n')}`,
    'a title': `Trees, measured in 2024\n\n${CLEAN}`,
    'a padded title': `Trees,,,\nRows:,3,,\n${CLEAN}`,
    comments: `# made by a script\n# a, b\n${CLEAN}`,
    'trailing delimiters': CLEAN.replaceAll('\n', ',\n'),
    'an empty first column': CLEAN.replace(/^(?=.)/gm, ','),
    'no final newline': CLEAN.trimEnd(),
    'other spellings': CLEAN.replace('-20', '−2E+1').replace('0.5', '.5').replace(',4', ',+４'),
    gzip: gzipSync(CLEAN),
  };
  it.each(Object.entries(variants))('%s', async (_, content) => {
    const expected = {
      columns: ['größe', 'weight'],
      values: VALUES,
      ids: ['a', 'b é', 'c'],
      labels: ['oak', 'ash', 'oak'],
    };
    expect(await table(content, { label: 'kind' })).toMatchObject(expected);
    expect(await table(inChunks(content, 1), { label: 'kind' })).toMatchObject(expected);
  });

  it.each([
    ['no header', '1.5,-20\n2.25,3000\n0.5,4\n'],
    ['no header, decimal commas', '1,5;-20\n2,25;3000\n0,5;4\n'],
    ['blanks', '  1.5   -20\n2.25 3000 \n0.5 4\n'],
    ["NumPy's commented header", '# x0 x1\n1.5e+00 -2e+01\n2.25e+00 3e+03\n5e-01 4e+00\n'],
    ['a title and no header', 'Trees\n\n1.5,-20\n2.25,3000\n0.5,4\n'],
  ])('%s', async (_, content) => {
    expect(await table(content)).toMatchObject({ columns: ['x0', 'x1'], values: VALUES });
  });

  it('keeps quotes, delimiters and line ends inside a quoted field, and still counts lines', async () => {
    const content = 'id,x\n"a ""b"", c\nd",1\n5" disk,2\n';
    expect((await table(content)).ids).toEqual(['a "b", c\nd', '5" disk']);
    await expectRefusal(table(`${content}e,oops\n`), 'PARSE_ERROR', /line 5: .*"x".*"oops"/);
  });

  it('is not misled by another delimiter inside the text', async () => {
    expect((await table('id,x\n"a;\n;b",1\nc;d,2\n')).ids).toEqual(['a;\n;b', 'c;d']);
  });

  it('says when it guesses an encoding, and takes one', async () => {
    const bytes = Buffer.from('id,x\n\xc4\xe0\x80,1\n', 'latin1');
    expect(await table(bytes)).toMatchObject({ ids: ['Äà€'], warnings: [{ code: 'GUESSED_ENCODING', line: 2 }] });
    expect(await table(bytes, { encoding: 'windows-1251' })).toMatchObject({ ids: ['ДаЂ'], warnings: [] });
    const stray = Buffer.concat([Buffer.from('id,x\nSümî Ma'), Buffer.from('\xeb,1\n', 'latin1')]);
    expect((await table(stray)).ids).toEqual(['Sümî Maë']);
    await expectRefusal(table(bytes, { encoding: 'utf-8' }), 'PARSE_ERROR', /--encoding/);
  });
});

describe('columns', () => {
  it.each([
    ['pandas', ',x,y\n7,1.5,2\n8,2.5,3\n', ['7', '8']],
    ['pandas, saved twice', 'Unnamed: 0,x,y\n7,1.5,2\n8,2.5,3\n', ['7', '8']],
    ['R write.csv', '"","x","y"\n"1",1.5,2\n"2",2.5,3\n', ['1', '2']],
    ['R write.table', '"x" "y"\n"1" 1.5 2\n"2" 2.5 3\n', ['1', '2']],
    ['numeric ids', 'x,CustomerID,y\n1.5,007,2\n2.5,12,3\n', ['007', '12']],
    ['ids that resemble numbers', 'pdb_id,x,y\n1abc,1.5,2\n2xyz,2.5,3\n', ['1abc', '2xyz']],
    ['an index beside ids', ',id,x,y,note\n0,a,1.5,2,hm\n1,b,2.5,3,2024-01-05\n', ['a', 'b']],
    ['none', 'x,y\n1.5,2\n2.5,3\n', undefined],
  ])('ids: %s', async (_, content, ids) => {
    const result = await table(content);
    expect([result.columns, result.values, result.ids]).toEqual([
      ['x', 'y'],
      [
        [1.5, 2],
        [2.5, 3],
      ],
      ids,
    ]);
  });

  it('lists what it leaves out', async () => {
    expect(await table(CLEAN)).toMatchObject({ ignored: ['kind'], warnings: [{ code: 'IGNORED_COLUMN' }] });
  });

  it('takes them by name or position, in the order asked', async () => {
    const content = 'a,b,c,d\n1,2,3,4\n';
    expect(await table(content, { columns: ['C', 0], label: '1' })).toMatchObject({ values: [[3, 1]], labels: ['2'] });
    expect(await table(content, { exclude: ['b'], idColumn: 'd' })).toMatchObject({ values: [[1, 3]], ids: ['4'] });
    await expectRefusal(table(CLEAN, { label: 'kinds' }), 'INVALID_OPTION', /--label.*Did you mean kind/);
    await expectRefusal(table(CLEAN, { columns: ['kind'] }), 'PARSE_ERROR', /line 2: .*"oak"/);
    await expectRefusal(table(CLEAN, { columns: ['weight'], label: 'weight' }), 'INVALID_OPTION', /--columns/);
    await expectRefusal(table('a,a\n1,2\n', { label: 'a' }), 'INVALID_OPTION', /positions 0, 1/);
  });

  it('reads one row, one column, booleans and numbered headers', async () => {
    expect((await table('1,2')).values).toEqual([[1, 2]]);
    expect(await table('tree height\n1\n2\n')).toMatchObject({ columns: ['tree height'], values: [[1], [2]] });
    expect((await table('a,b\nTrue,1\nFALSE,2\n')).values).toEqual([
      [1, 1],
      [0, 2],
    ]);
    for (const content of ['0,1,2\n.5,.5,.5\n', ',0,1,2\n0,.5,.5,.5\n', '0,1,2,label\n.5,.5,.5,a\n']) {
      expect(await table(content)).toMatchObject({ columns: ['0', '1', '2'], rows: 1 });
    }
  });

  it('warns of a counter, a label among the features and a row of totals', async () => {
    const rows = Array.from({ length: 12 }, (_, i) => `${i + 1},${i % 3}\n`).join('');
    expect((await table(`no,label\n${rows}`)).warnings.map(({ message }) => /--[\w-]+/.exec(message)[0])).toEqual([
      '--label',
      '--id-column',
    ]);
    expect((await table('id,x\na,1\nb,2\nTotal,3\n')).warnings).toMatchObject([{ code: 'SUSPECT_DATA', line: 4 }]);
  });
});

describe('an ambiguous file names the option that settles it', () => {
  it.each([
    ['a\tb\n1,234\t5\n', /"1,234".*--decimal/, { decimal: '.' }, [[1234, 5]]],
    ['a;b\n1.234;5\n', /"1.234".*--decimal/, { decimal: '.' }, [[1.234, 5]]],
    ['x\n1,5\n7,25\n', /--decimal ,/, { decimal: ',' }, [[1.5], [7.25]]],
    [
      '0,1,2\n3,4,5\n',
      /--no-header/,
      { header: false },
      [
        [0, 1, 2],
        [3, 4, 5],
      ],
    ],
    ['0,1\n.5,.5\n', /--header/, { header: true }, [[0.5, 0.5]]],
    [
      'a,b\nc,d\n1,2\n3,4\n5,6\n',
      /line 2: .*"c"/,
      { skipLines: 1 },
      [
        [1, 2],
        [3, 4],
        [5, 6],
      ],
    ],
    ['a,b\n5 kg,1\n6 kg,2\n', /"5 kg".*--exclude/, { exclude: ['a'] }, [[1], [2]]],
    ['a:b\n1:2\n', /--delimiter/, { delimiter: ':' }, [[1, 2]]],
  ])('%j', async (content, message, options, values) => {
    await expect(table(content)).rejects.toThrow(message);
    expect((await table(content, options)).values).toEqual(values);
  });
});

describe('bad input', () => {
  const GAPS = 'x,y,kind\n1,10,a\n,20,b\n3,NA,c\n8,60,d\n';

  it('a missing value is an error, a dropped row or a mean', async () => {
    await expectRefusal(table(GAPS), 'INVALID_INPUT', /line 3: .*"x".*--missing drop/);
    const dropped = await table(GAPS, { missing: 'drop', label: 'kind' });
    expect(dropped).toMatchObject({
      values: [
        [1, 10],
        [8, 60],
      ],
      ids: ['0', '3'],
      labels: ['a', 'd'],
    });
    expect((await table(GAPS, { missing: 'mean' })).values).toEqual([
      [1, 10],
      [4, 20],
      [3, 30],
      [8, 60],
    ]);
    expect((await table('x\n1e308\n""\n1e308\n', { missing: 'mean' })).values[1]).toEqual([1e308]);
    await expectRefusal(
      table('x,y\n1,\n2,\n', { missing: 'mean', columns: ['x', 'y'] }),
      'INVALID_INPUT',
      /"y" has no values/,
    );
  });

  it.each([
    ['', /no rows/],
    ['a,b\n', /no rows/],
    ['a,b\nx,y\n', /No column of numbers/],
    ['a,b\n1,2\n3,inf\n', /line 3: .*"b".*Infinity/],
    ['a,b\n1,2\n3,1e999\n', /line 3: .*"b".*Infinity/],
    ['a,b\n1,2\n3,0x10\n', /line 3: .*"b".*"0x10"/],
    ['a,b,c\n1,2,3\n4,5\n6,7,8\n', /line 3: .*"c" is missing/],
    ['a,b,c\n1,2\n3,4,5\n6,7,8\n', /line 2: .*"c" is missing/],
    ['a,b,c\n1,2\n3,4\n', /line 2: .*"c" is missing/],
    ['a,b\n1,2\n3,4,5\n', /line 3: .*field 3 is extra/],
    ['a,b\n1,2,3\n4,5\n6,7\n', /line 2: .*field 3 is extra/],
    ['1,2\n3,4,5\n6,7,8\n', /line 2: .*field 3 is extra/],
    ['a,b\n1,2\n"3,4\n5,6\n', /line 3: .*never closed/],
    ['a,b\n1,2\n\0\0', /line 3: .*zero byte/],
    ['PK\x03\x04', /workbook/],
  ])('%j', async (content, message) => {
    await expect(table(content, { missing: 'drop' })).rejects.toThrow(message);
  });

  it('refuses an endless line, an endless quote and too many columns without reading on', async () => {
    async function* endless(start, filler) {
      for (yield start; ; ) yield Buffer.alloc(1 << 19, filler);
    }
    await expectRefusal(table(endless('x\n1\n', '1')), 'PARSE_ERROR', /line 3: .*limit of 16 MiB/);
    await expectRefusal(table(endless('x,y\n1,2\n"', 'a long text\n')), 'PARSE_ERROR', /line 3: .*limit of 16 MiB/);
    await expectRefusal(table(endless(`${'1,'.repeat(70_000)}1\n`, '1\n')), 'PARSE_ERROR', /line 1: .*65536 columns/);
    expect((await table(`${'7,'.repeat(65_535)}1\n`.repeat(2))).cols).toBe(65_536);
  });
});

describe('a table of many blocks', () => {
  const X = blobs({ rows: 40_000, cols: 5 });
  const content = `id,a,b,c,d,e,label\r\n${toRows(X)
    .map((row, i) => `"r\r\n${i}",${row},${X.labels[i]}\r\n`)
    .join('')}`;
  const same = (a, b) => Buffer.compare(Buffer.from(a.slice().buffer), Buffer.from(b.buffer)) === 0;

  it('is read exactly from a file, a gzip and a stream', async () => {
    writeFileSync(at('large.csv'), content);
    writeFileSync(at('large.csv.gz'), gzipSync(content, { level: 1 }));
    for (const source of [at('large.csv'), at('large.csv.gz'), inChunks(content, 70_001)]) {
      const { data, ids, labels } = await readTable(source, { label: 'label' });
      expect(same(data, X.data)).toBe(true);
      expect(ids.every((id, i) => id === `r\n${i}` && labels[i] === String(X.labels[i]))).toBe(true);
    }
    await expectRefusal(table(`${content}z,1,2,x,4,5,0\n`), 'PARSE_ERROR', /line 80002: .*"c"/);
  });

  it('comes in batches that own their data', async () => {
    const batches = [];
    for await (const batch of readTableBatches(Buffer.from(content), { label: 'label', batchRows: 15_000 }))
      batches.push(batch);
    expect(batches.map(({ rows, ids }) => [rows, ids[0]])).toEqual([
      [15_000, 'r\n0'],
      [15_000, 'r\n15000'],
      [10_000, 'r\n30000'],
    ]);
    expect(same(Float64Array.from(batches.flatMap(({ data }) => [...data])), X.data)).toBe(true);
  });
});

it('rounds every number as JavaScript does', async () => {
  const rng = random(5);
  const digits = (count) => Array.from({ length: count }, () => rng.below(10)).join('');
  const cells = [
    '9007199254740993',
    '9007199254740992.5',
    '4503599627370497.5',
    '5e-324',
    '-0',
    '1e-9999999999999999999999',
    '1e23',
  ];
  for (let i = 0; i < 30_000; i++) {
    cells.push(`${digits(1 + rng.below(4))}.${digits(rng.below(22))}${i % 3 ? '' : `e${rng.below(60) - 30}`}`);
    // Exactly between two doubles, or one last digit away.
    cells.push(`${2n ** 52n + BigInt(rng.below(2 ** 32))}.${['5', '500', '499', '501'][i % 4]}`);
  }
  const { data } = await table(`x\n${cells.join('\n')}`);
  expect(cells.filter((cell, i) => !Object.is(Number(cell), data[i]))).toEqual([]);
});

describeWithPublicData('public tables', () => {
  it.each(['glass.csv', 'digits.csv', 'congress.csv', 'shuttle.csv.gz'])('%s', async (name) => {
    const { data, columns } = publicTable(name.split('.')[0]);
    const read = await readTable(publicPath('tables', name), { label: 'label' });
    expect(read.columns).toEqual(columns);
    expect(read.data.length === data.length && read.data.every((value, i) => value === data[i])).toBe(true);
  });
});

it.each([
  ['rosé', 'rose\u0301', /nearly match/],
  ['red', 'Red', /"red" and "Red" nearly match/],
  ['red', 'red.', /nearly match/],
  ['red', 'ｒｅｄ', /nearly match/],
  ['red', '', /labels are empty/],
  ['a', 'A', undefined],
  ['1', '-1', undefined],
])('keeps the labels %j and %j as they are, and warns if they are in doubt', async (first, second, warning) => {
  const { labels, warnings } = await table(`x,kind\n0.5,${first}\n1.5,${second}\n2.5,${second}\n`, { label: 'kind' });
  expect(labels).toEqual([first, second, second]);
  expect(warnings.map(({ message }) => message)).toEqual(warning ? [expect.stringMatching(warning)] : []);
});
