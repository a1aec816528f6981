// Damaged files must be read or refused with a CoppiceError: no crash, no hang, and no value that is not finite.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { CoppiceError } from 'coppice';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeLz4Frame } from '../../dist/io/table/columnar/lz4.js';
import { random } from '../support/data.mjs';
import { fixture, inChunks, molecules, table } from './support';

/** Set COPPICE_FUZZ for a run that many times as long. */
const ROUNDS = Number(process.env.COPPICE_FUZZ ?? 1);
const SPICE = Buffer.from('",;\t |\n\r#$.-e09\0\xff\xc3', 'latin1');

function mutate(bytes, rng) {
  const list = [...bytes];
  for (let edits = 1 + rng.below(4); edits > 0; edits--) {
    const at = rng.below(list.length);
    const byte = rng() < 0.7 ? SPICE[rng.below(SPICE.length)] : rng.below(256);
    const splices = [
      [1, byte],
      [0, byte],
      [rng.below(8)],
      [0, ...list.slice(at, at + rng.below(30))],
      [rng() < 0.3 ? list.length : 1],
    ];
    list.splice(at, ...splices[rng.below(splices.length)]);
  }
  return Buffer.from(list);
}

async function checkedTable(source) {
  const { data, rows, cols, columns, ids } = await table(source, { missing: 'drop' });
  expect([data.length, columns.length, ids.length, data.every(Number.isFinite)]).toEqual([
    rows * cols,
    cols,
    rows,
    true,
  ]);
  return [[...data], columns, ids];
}

const checkedMolecules = (options) => async (source) => {
  const { fingerprints } = await molecules(source, { threads: 1, ...options });
  expect(fingerprints.ids.length).toBe(fingerprints.length);
  return [Buffer.from(fingerprints.data).toString('hex'), fingerprints.ids];
};

const CSV = 'Title\n\nid,x,y,note\na,1.5,-2e3,"p, ""q"""\nb,NA,4,r\nc,5,6,"s\nt"\n';
it.each([
  ['CSV', 300, CSV, checkedTable],
  ['CSV with semicolons', 150, ';x;y\r\n0;1,5;2\r\n1;1.000,5;4\r\n', checkedTable],
  ['CSV in UTF-16', 100, Buffer.from(`\ufeff${CSV}`, 'utf16le'), checkedTable],
  ['gzip', 50, gzipSync(CSV), checkedTable],
  ['.npy', 200, readFileSync(fixture('c.npy')), checkedTable],
  ['.npy, Fortran order', 200, readFileSync(fixture('fortran.npy')), checkedTable],
  ['FPS', 200, '#FPS1\n#num_bits=20\n#type=RDKit-Morgan/1 radius=2\nff0a01\ta b\n00000F\tc\td\n', checkedMolecules({})],
  ['SMILES', 60, 'SMILES Name\nCCO a b\nc1ccccc1 |$;;;;;$| c\n[Na+].[Cl-]\td\n', checkedMolecules({ bits: 64 })],
  ['SMILES in CSV', 60, 'id,smiles,x\na,CCO,1\n"b",CC#N,2\n', checkedMolecules({ bits: 64 })],
  ['SDF', 25, readFileSync(fixture('molecules.sdf')), checkedMolecules({ bits: 64, idColumn: 'CODE' })],
])('%s', async (_, runs, seed, read) => {
  const rng = random(7);
  const outcome = (source) =>
    read(source).catch((error) => {
      if (!(error instanceof CoppiceError) || error.code === 'INTERNAL') throw error;
      return 'refused';
    });
  for (let i = 0; i < runs * ROUNDS; i++) {
    const bytes = mutate(Buffer.from(seed), rng);
    const whole = await outcome(bytes);
    expect(
      await outcome(inChunks(bytes, 1 + rng.below(bytes.length >> 2))),
      JSON.stringify(bytes.toString('latin1')),
    ).toEqual(whole);
  }
});

it('LZ4', () => {
  const file = readFileSync(fixture('long.arrow'));
  const frame = file.subarray(file.indexOf(Buffer.from('04224d18', 'hex')));
  expect(decodeLz4Frame(frame).length).toBe(240_000);
  const rng = random(7);
  for (let i = 0; i < 100 * ROUNDS; i++) {
    const bytes = mutate(frame, rng);
    try {
      expect(decodeLz4Frame(bytes).length).toBeLessThan(256 * bytes.length);
    } catch (error) {
      expect(error.message).toMatch(/LZ4 data is damaged|bounds of the DataView/);
    }
  }
});

it('splits fields as csv-parse does', async () => {
  const text = fc
    .string({ unit: fc.constantFrom('a', 'é', '"', ',', ';', '\n', ' ', '1') })
    .map((inner) => `<${inner}>`);
  const field = fc
    .tuple(text, fc.boolean())
    .map(([value, always]) => (always || /[",\n]/.test(value) ? `"${value.replaceAll('"', '""')}"` : value));
  const row = fc.tuple(field, fc.double({ noNaN: true, noDefaultInfinity: true }), field);
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 1 }),
    fc.integer({ min: 1, max: 40 }),
    async (rows, size) => {
      const content = `id,x,kind\n${rows.join('\n')}`;
      const { ids, data, labels } = await table(inChunks(content, size), { label: 'kind' });
      expect(ids.map((id, i) => [id, String(data[i]), labels[i]])).toEqual(parse(content).slice(1));
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 200 * ROUNDS });
});
