// Workbooks, archives and several files. bench/peers/file-fixtures.py wrote the fixtures.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { readFingerprintBatches, readFingerprints, readTable, readTableBatches } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { parseOptions } from '../../dist/core/options.js';
import { moleculeSchema } from '../../dist/io/molecules/options.js';
import { collect } from '../../dist/io/molecules/read.js';
import { scratchFolder } from '../support/files';
import { expectRefusal, fixtureFile, hexRows, inChunks, molecules, rdkitAnswers, table } from './support';

const at = scratchFolder();
const file = (name) => fixtureFile('containers', name);
const MORGAN = rdkitAnswers.hex['morgan fpSize=256'].slice(0, 4);
const [A, B, C, D] = rdkitAnswers.smiles;
const IDS = [...'abcd'];
const VALUES = [
  [1.5, 1],
  [-2.25, 2],
  [3, 4],
  [1e-7, 8],
];
const texts = (...parts) => parts.map((part) => Buffer.from(part));

describe.each(['set.csv.bz2', 'set.csv.zst', 'set.zip', 'set.xlsx', 'set.parquet', 'set.arrow'])('%s', (name) => {
  const bytes = readFileSync(file(name));
  it('is a table', async () => {
    expect(await table(file(name))).toMatchObject({ columns: ['x', 'y'], values: VALUES, ids: IDS, idColumn: 'id' });
  });

  it('holds molecules, in a stream too', async () => {
    const { fingerprints, columns, labels } = await molecules(inChunks(bytes, 100), { bits: 256, label: 'y' });
    expect([hexRows(fingerprints), fingerprints.ids, labels.join()]).toEqual([MORGAN, IDS, '1,2,4,8']);
    expect(columns).toEqual({ smiles: 'smiles', id: 'id' });
  });

  it('is refused when it is cut short', () => expectRefusal(table(bytes.subarray(0, -9)), 'CORRUPT_FILE', /truncated/));
});

it('reads molecules from JSON', async () => {
  const records = [A, B, C, D].map((smiles, i) => ({ mol: { smiles }, name: IDS[i] }));
  for (const content of [JSON.stringify(records), records.map((each) => JSON.stringify(each)).join('\n')]) {
    const { fingerprints } = await molecules(content, { bits: 256 });
    expect([hexRows(fingerprints), fingerprints.ids]).toEqual([MORGAN, IDS]);
  }
});

it('says which sheet it reads, and takes no date for a number', async () => {
  expect((await table(file('set.xlsx'))).warnings[0].message).toMatch(/"Dated", give .*--sheet/);
  const dated = await table(file('set.xlsx'), { sheet: 'dated' });
  expect(dated).toMatchObject({
    values: [
      [0.5, 0],
      [1, 1],
      [1.5, 1],
    ],
    ignored: ['day'],
    ids: ['r1', 'r2', 'r3'],
  });
  await expectRefusal(table(file('set.xlsx'), { sheet: 'Datd' }), 'INVALID_OPTION', /Did you mean Dated/);
});

describe('the limit on unpacking', () => {
  it.each([
    ['large.csv.bz2', 100_000],
    ['large.csv.zst', 100_000],
    ['set.zip', 100],
    ['set.xlsx', 1000],
  ])('stops %s', async (name, maxUnpacked) => {
    for (const read of [readTable, readFingerprints]) {
      const options = { maxUnpacked, onWarning() {}, ...(read === readFingerprints && { format: 'smi' }) };
      await expectRefusal(read(file(name), options), 'MEMORY_LIMIT', /past the limit.*--max-unpacked/);
    }
  });

  it('is 1 GiB, and is met by what an archive states before anything is unpacked', async () => {
    const zip = readFileSync(file('set.zip'));
    zip.writeUInt32LE(2 ** 31, zip.indexOf('PK\x01\x02') + 24);
    await expectRefusal(readTable(zip), 'MEMORY_LIMIT', /2048 MiB or more, past the limit of 1024 MiB/);
  });

  it('applies to batches, which are not held, only if it is given', async () => {
    const zip = readFileSync(file('set.zip'));
    zip.writeUInt32LE(2 ** 31, zip.lastIndexOf('PK\x01\x02', zip.indexOf('part-10', zip.indexOf('PK\x01\x02'))) + 24);
    for (const read of [readTableBatches, readFingerprintBatches]) {
      const batches = read(zip, { batchRows: 1, onWarning() {} });
      expect((await batches.next()).done).toBe(false);
      await batches.return();
      await expectRefusal(read(file('set.zip'), { maxUnpacked: 100 }).next(), 'MEMORY_LIMIT', /past the limit/);
    }
  });
});

describe('several files', () => {
  it('are one table, by name, or by position where a part has no header', async () => {
    const parts = [
      ...texts('id,x,y\na,1.5,1\n', '', 'y;id;x\n2;b;-2,25\n', '{"id":"c","x":3,"y":4}\n'),
      gzipSync('d,1e-7,8\n'),
    ];
    expect(await table(parts)).toMatchObject({ values: VALUES, ids: IDS });
    await expectRefusal(table(texts('x,y\n1,2\n', 'x,z\n1,2\n')), 'INCOMPATIBLE', /lacks the column "y"/);
    expect((await table(fixtureFile('cases', 'tables', 'parts.parquet'))).ids).toEqual(IDS);
  });

  it('are one set of molecules, in the order of their numbers', async () => {
    mkdirSync(at('set'));
    const parts = {
      '1.csv': `plate,code,smiles\nP1,a,${A}\n`,
      '2.csv': `P1,b,${B}\n`,
      '3.smi': '',
      '4.smi': 'C1CC bad\n',
      '10.smi': `${C} c\n${D}\n`,
      'README.md': 'x',
      _SUCCESS: '',
    };
    for (const [name, text] of Object.entries(parts)) writeFileSync(at('set', name), text);
    const { fingerprints, skipped } = await molecules([at('set')], { bits: 256 });
    expect([hexRows(fingerprints), fingerprints.ids, skipped]).toEqual([MORGAN, ['a', 'b', 'c', '4'], 1]);
    await expectRefusal(molecules(texts(`${A}\n`, '#FPS1\n0f\ta\n')), 'INCOMPATIBLE', /8 bits.*before it have 2048/);
  });

  it('leave a way back from each row to its record', async () => {
    const settings = parseOptions('test', { onWarning() {} }, moleculeSchema);
    const { reading } = await collect(texts(`C( x\n${A}\nC( y\n${B}\n`, `smiles\nC(\n${C}\n`), settings, false);
    const places = [0, 1, 2].map((row) => reading.recordOf(row));
    expect(places.map(({ file, record }) => [reading.files.indexOf(file), record])).toEqual([
      [0, 1],
      [0, 3],
      [1, 1],
    ]);

    const dropped = [];
    await table(texts('x,y\n1,2\n,3\n', 'x,y\n4,\n5,6\n'), {
      missing: 'drop',
      onDrop: (record) => dropped.push(record),
    });
    expect(dropped).toEqual([1, 2]);
  });
});
