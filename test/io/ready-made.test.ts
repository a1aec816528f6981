// Fingerprints that another tool has made. Every spelling of the same bits must give the same rows.
import { Fingerprints } from 'coppice';
import { describe, expect, it } from 'vitest';
import { random } from '../support/data.mjs';
import { expectRefusal, fixtureFile, hexRows, inChunks, molecules, npy, rdkitAnswers } from './support';

const IDS = ['a', 'b', 'c'];
function randomBits(width) {
  const rng = random(width);
  return IDS.map(() => Array.from({ length: width }, () => Number(rng.normal() > 0.5)));
}
const expected = (rows) => hexRows(Fingerprints.fromMatrix(rows));
/** As numpy.packbits does it. */
const packed = (bits) =>
  Buffer.from(
    bits
      .join('')
      .match(/.{1,8}/g)
      .map((byte) => Number.parseInt(byte.padEnd(8, '0'), 2)),
  );
const lines = (rows, line) => rows.map((row, i) => `${line(row, IDS[i], i)}\n`).join('');

describe('any bits', () => {
  const rows = randomBits(64);
  const names = (prefix) => rows[0].map((_, k) => prefix + k);
  const array = (descr, Type) => npy(descr, '3, 64', Type.from(rows.flat()));
  it.each([
    ['bit strings', lines(rows, (row, id) => `${row.join('')}\t${id}`), IDS],
    [
      'bit strings under an FPS header',
      `#FPS1\n#num_bits=64\n${lines(rows, (row, id) => `${row.join('')} ${id}`)}`,
      IDS,
    ],
    ['bit strings after their ids', lines(rows, (row, id) => `m${id},${row.join('')}`), ['ma', 'mb', 'mc']],
    ['a column of bit strings', `name,fp,y\n${lines(rows, (row, id) => `${id},${row.join('')},1.5`)}`, IDS],
    ['a column of hex', `id,morgan\n${lines(rows, (_, id, i) => `${id},\\x${expected(rows)[i]}`)}`, IDS],
    [
      'columns beside a class',
      `cpd,active,${names('FP')},logp\n${lines(rows, (row, id) => `${id},1,${row},0.5`)}`,
      IDS,
    ],
    ['columns that pandas has numbered', `${names('')}\n${lines(rows, String)}`],
    ['columns between spaces, without a header', lines(rows, (row) => row.join(' '))],
    ['numpy.savetxt writes them', lines(rows, (row) => row.map((bit) => `${bit}.000000000000000000e+00`).join(' '))],
    ['lists in JSON', lines(rows, (fp, id) => JSON.stringify({ id, y: 1, fp })), IDS],
    ['lists in cells', `id;fp\n${lines(rows, (row, id) => `${id};[${row.join(', ')}]`)}`, IDS],
    ['booleans in .npy', array('|b1', Uint8Array)],
    ['bytes in .npy', array('|u1', Uint8Array)],
    ['floats in .npy', array('<f4', Float32Array)],
    ['packed .npy', npy('|u1', '3, 8', Uint8Array.from(Buffer.concat(rows.map(packed))))],
  ])('as %s', async (_, content, ids = ['0', '1', '2']) => {
    const { fingerprints, structures, warnings } = await molecules(inChunks(content, 97));
    expect([hexRows(fingerprints), fingerprints.bits, fingerprints.ids]).toEqual([expected(rows), 64, ids]);
    expect([structures, warnings]).toEqual([undefined, []]);
  });

  it('follow the advice where the values leave a doubt', async () => {
    const counts = npy(
      '|u1',
      '3, 64',
      Uint8Array.from(rows.flat(), (bit, k) => bit * (1 + (k % 3))),
    );
    await expectRefusal(molecules(counts), 'PARSE_ERROR', /needs 0 or 1 in row 0.*--bit-format counts/);
    expect(hexRows((await molecules(counts, { bitFormat: 'counts' })).fingerprints)).toEqual(expected(rows));

    const two = `${names('MACCSFP')},${names('PubchemFP')}\n${lines(rows, (row) => [row.map(() => 1), row])}`;
    await expectRefusal(molecules(two), 'PARSE_ERROR', /"MACCSFP\*", "PubchemFP\*".*--fingerprint-column/);
    expect(hexRows((await molecules(two, { fingerprintColumn: 'PubchemFP*' })).fingerprints)).toEqual(expected(rows));

    const strings = fixtureFile('cases', 'molecules', 'bit-strings.txt');
    expect((await molecules(strings)).fingerprints.bits).toBe(64);
    expect((await molecules(strings, { bitFormat: 'fps' })).fingerprints.bits).toBe(256);
  });

  it('may end inside a byte, or begin with the unused bit of MACCS keys', async () => {
    const odd = randomBits(61);
    const file = npy('|u1', '3, 8', Uint8Array.from(Buffer.concat(odd.map(packed))));
    expect(hexRows((await molecules(file, { bits: 61 })).fingerprints)).toEqual(expected(odd));
    await expectRefusal(molecules(file, { bits: 57 }), 'PARSE_ERROR', /past the width of 57/);
    const keys = randomBits(166);
    const { fingerprints } = await molecules(
      lines(keys, (row) => `0${row.join('')}`),
      { type: 'maccs' },
    );
    expect([fingerprints.bits, hexRows(fingerprints)]).toEqual([166, expected(keys)]);
  });

  it('are skipped where blank, and refused where damaged', async () => {
    const file = (cell) => `id,fp\n${lines(rows, (row, id) => `${id},${id === 'b' ? cell : row.join('')}`)}`;
    expect(await molecules(file(''))).toMatchObject({
      skipped: 1,
      fingerprints: { ids: ['a', 'c'] },
      warnings: [{ line: 3 }],
    });
    await expectRefusal(molecules(file('0101')), 'PARSE_ERROR', /line 3: .*64 bits/);
  });
});

describe("PubChem's keys", () => {
  const rows = randomBits(881);
  const spelled = (row, encoding) => Buffer.concat([Buffer.from([0, 0, 3, 0x71]), packed(row)]).toString(encoding);
  const Properties = rows.map((row, i) => ({ CID: i, Fingerprint2D: spelled(row, 'base64') }));
  const record = (row) =>
    `x\n\n\n  0  0  0  0  0  0  0  0  0  0999 V2000\nM  END\n> <KEYS>\n${spelled(row, 'base64')}\n\n$$$$`;
  it.each([
    ['hex', lines(rows, (row, id) => `${spelled(row, 'hex').toUpperCase()}\t${id}`), {}],
    ['hex under a header', `#FPS1\n#num_bits=920\n${lines(rows, (row) => spelled(row, 'hex'))}`, {}],
    ['base64', lines(rows, (row) => spelled(row, 'base64')), {}],
    ['CSV', `"CID","Fingerprint2D"\n${lines(rows, (row, _, i) => `${i},"${spelled(row, 'base64')}"`)}`, {}],
    ['JSON', JSON.stringify({ PropertyTable: { Properties } }), {}],
    ['a field', lines(rows, record), { fingerprintColumn: 'KEYS' }],
  ])('as %s', async (_, content, options) => {
    const { fingerprints } = await molecules(content, options);
    expect([fingerprints.bits, hexRows(fingerprints)]).toEqual([881, expected(rows)]);
    expect(fingerprints.type).toMatch(/^CACTVS/);
  });

  it('do not count their length as bits', async () => {
    const { fingerprints } = await molecules(fixtureFile('cases', 'molecules', 'pubchem-hex.fps'));
    expect(hexRows(fingerprints)).toEqual(
      hexRows(
        Fingerprints.fromOnBits(
          [
            [0, 1, 2, 3],
            [2, 3, 4, 5],
            [100, 101, 102, 103],
          ],
          { bits: 881 },
        ),
      ),
    );
  });
});

it('reads what RDKit, NumPy and pyarrow wrote', async () => {
  const morgan = rdkitAnswers.hex['morgan fpSize=256'].slice(0, 4);
  const file = (name) => fixtureFile('containers', name);
  expect(hexRows((await molecules(file('packed.npy'))).fingerprints)).toEqual(morgan);
  for (const options of [
    { bits: 256 },
    ...['list', 'bytes', 'packed'].map((fingerprintColumn) => ({ fingerprintColumn })),
  ]) {
    const { fingerprints } = await molecules(file('ready.parquet'), options);
    expect([hexRows(fingerprints), fingerprints.ids], JSON.stringify(options)).toEqual([morgan, [...'abcd']]);
  }
});

it('reads joined FPS files, unless their headers disagree', async () => {
  const file = (id, type) => `#FPS1\n#num_bits=8\n#type=${type}\n0f\t${id}\n`;
  expect((await molecules(file('a', 'X') + file('b', 'X'))).fingerprints.ids).toEqual(['a', 'b']);
  await expectRefusal(molecules(file('a', 'X') + file('b', 'Y')), 'INCOMPATIBLE', /line 5: A second header/);
});
