// npm run test:engines -- [PART ...]   Compares the native engine with RDKit.js on the public structures.
//   whole       every record of structures/ and of chembl, at radius 2
//   radii       a sample of each file at radii 0 to 3, and at an odd width
//   parents     a sample of each file, as parent compounds
//   mutations   seeded mutations of a sample
//   orders      a sample, in random atom orders and as molblocks
//   rings       conjugated ring systems built at random
//   groups      small groups with odd valences, built at random
//   cages       the molecules with the most rings, such as fullerenes, in Kekulé forms, reordered and mutated
// The default is all, which takes about a quarter of an hour. Rows that RDKit has confirmed are noted in .deps/, so
// a second run asks it only about what has changed. SAMPLE and SEED, in the environment, vary the samples.
import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { random } from '../support/data.mjs';
import { NO_PUBLIC_DATA, publicPath } from '../support/public-data.mjs';
import { compare, isRDKits, rdkit } from './engines.mjs';
import { asMolblock, mutateMolblock, mutateSmiles, reorder, ringSystem, smallGroup } from './variations.mjs';

if (!existsSync(publicPath('structures'))) {
  console.log(`Skipped: the comparison ${NO_PUBLIC_DATA}`);
  process.exit(0);
}

const SAMPLE = Number(process.env.SAMPLE ?? 500);
const SEED = Number(process.env.SEED ?? 1);

const notes = new URL(`../../.deps/confirmed-by-rdkit-${rdkit.version()}.txt`, import.meta.url);
mkdirSync(new URL('.', notes), { recursive: true });
const confirmed = new Set(existsSync(notes) ? readFileSync(notes, 'latin1').split('\n') : []);

function isConfirmed(record, row, options) {
  const key = createHash('md5').update(JSON.stringify(options)).update(record).update(row).digest('base64');
  if (confirmed.has(key)) return true;
  if (!isRDKits(record, row, options)) return false;
  appendFileSync(notes, `${key}\n`);
  return true;
}

function recordsOf(path) {
  const text = String(gunzipSync(readFileSync(path)));
  if (path.includes('.smi')) return text.match(/^[^\t\r\n]+/gm).map((line) => line.replace(/ +[^|]*$/, ''));
  return text.split(/^\$\$\$\$\r?\n/m).flatMap((record) => /^[\s\S]*?^M {2}END\r?\n/m.exec(record) ?? []);
}

function* files() {
  for (const name of readdirSync(publicPath('structures'))) yield [name, recordsOf(publicPath('structures', name))];
  yield ['chembl.smi.gz', recordsOf(publicPath('molecules', 'chembl.smi.gz'))];
}

function* samples(count, change = (record) => record) {
  const rng = random(SEED);
  for (const [name, records] of files()) {
    const sample = Array.from({ length: count }, () => change(records[rng.below(records.length)], rng, name));
    yield [name, sample.filter(Boolean)];
  }
}

function* withOptions(sets, ...choices) {
  for (const [name, records] of sets) for (const options of choices) yield [name, records, options];
}

const PARTS = {
  whole: files,
  radii: () => withOptions(samples(SAMPLE), { radius: 0 }, { radius: 1 }, { radius: 2, bits: 1021 }, { radius: 3 }),
  parents: () => withOptions(samples(SAMPLE), { parent: true }),
  mutations: () =>
    samples(8 * SAMPLE, (record, rng, name) => (name.includes('.sdf') ? mutateMolblock : mutateSmiles)(record, rng)),
  *orders() {
    yield* samples(2 * SAMPLE, (record, rng) => reorder(record, rng));
    yield* samples(SAMPLE / 5, asMolblock);
  },
  *cages() {
    const rng = random(SEED);
    const cages = [...files()].flatMap(([, records]) => records.filter((record) => record.includes('%20')));
    const kekule = () => reorder(cages[rng.below(cages.length)], rng, { doKekule: true });
    const forms = Array.from({ length: SAMPLE }, kekule).filter(Boolean);
    yield ['Kekulé forms', forms];
    yield ['mutated', forms.flatMap((smiles) => [mutateSmiles(smiles, rng), mutateSmiles(smiles, rng)])];
  },
  *groups() {
    const rng = random(SEED);
    yield ['small groups', [...new Set(Array.from({ length: 400 * SAMPLE }, () => smallGroup(rng)))]];
  },
  *rings() {
    const rng = random(SEED);
    for (const rings of [1, 2, 3, 4, 6, 9, 14, 20]) {
      const systems = Array.from({ length: 4 * SAMPLE }, () => ringSystem(rings, rng));
      yield [`${rings} rings`, systems];
      yield [`${rings} rings, reordered`, systems.map((smiles) => reorder(smiles, rng)).filter(Boolean)];
    }
  },
};

const percent = (part, whole) => `${((100 * part) / whole).toFixed(3)}%`;

for (const part of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) {
  if (!PARTS[part]) throw new Error(`Expected one of ${Object.keys(PARTS).join(', ')} but received ${part}`);
  console.log(`\n## ${part}\n\n| records | count | taken natively | wrong |\n|---|---|---|---|`);
  let [count, taken, faults] = [0, 0, 0];
  for (const [name, records, options = {}] of PARTS[part]()) {
    const { declined, wrong } = compare(records, options, isConfirmed);
    const label = [name, ...Object.entries(options).flat()].join(' ');
    const share = percent(records.length - declined.length, records.length);
    console.log(`| ${label} | ${records.length} | ${share} | ${wrong.length} |`);
    for (const record of wrong.slice(0, 5)) console.error(record);
    count += records.length;
    taken += records.length - declined.length;
    faults += wrong.length;
  }
  console.log(`| all | ${count} | ${percent(taken, count)} | ${faults} |`);
  if (faults > 0) process.exitCode = 1;
}
