// The two engines, called directly: the native one, and RDKit.js as the judge, with none of its steps left out.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const { callSync } = require('../../dist/core/addon.js');

export const rdkit = await require('@rdkit/rdkit')({ print() {}, printErr() {} });

export const VERDICTS = ['sure', 'unsure', 'tooLarge'];

/** The native engine's answer for each record: `{ verdict, hasFragments, row }`. */
export function native(records, { radius = 2, bits = 2048, parent = false, threads = 1 } = {}) {
  const ends = new Uint32Array(records.length);
  for (const [i, record] of records.entries()) ends[i] = (i ? ends[i - 1] : 0) + Buffer.byteLength(record);
  const starts = ends.map((_, i) => (i ? ends[i - 1] : 0));
  const molblocks = records.some((record) => record.includes('M  END'));
  const args = { text: Buffer.from(records.join('')), starts, ends, molblocks, radius, bits, parent };
  const { data, status } = callSync('morganBatch', args, threads);
  const width = Math.ceil(bits / 8);
  return records.map((_, i) => ({
    verdict: VERDICTS[status[i] & 3],
    hasFragments: status[i] >= 4,
    row: data.subarray(i * width, (i + 1) * width),
  }));
}

export const parentSmiles = (smiles) => callSync('parentSmiles', { smiles }).smiles;

/** What `use` makes of the molecule, or nothing if RDKit refuses it. */
export function withMolecule(record, use) {
  const molecule = rdkit.get_mol(record, '{"removeHs":true}');
  try {
    return molecule ? use(molecule) : undefined;
  } finally {
    molecule?.delete();
  }
}

/** RDKit's row, or nothing if it refuses the record. */
export function rdkitRow(record, { radius = 2, bits = 2048, parent = false } = {}) {
  const structure = parent ? withMolecule(record, (molecule) => parentSmiles(molecule.get_smiles())) : record;
  const details = JSON.stringify({ radius, nBits: bits });
  return structure && withMolecule(structure, (molecule) => molecule.get_morgan_fp_as_uint8array(details));
}

export const isRDKits = (record, row, options) => Buffer.from(row).equals(rdkitRow(record, options) || Buffer.alloc(0));

/** The records that the native engine leaves to RDKit, and those that it takes and gets wrong. */
export function compare(records, options = {}, isRight = isRDKits) {
  const [declined, wrong] = [[], []];
  for (const [i, { verdict, row }] of native(records, options).entries()) {
    if (verdict !== 'sure') declined.push(records[i]);
    else if (!isRight(records[i], row, options)) wrong.push(records[i]);
  }
  return { declined, wrong };
}
