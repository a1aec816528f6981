// node loader.mjs [ROUNDS] [SEED] [NAME]   Forges each saved fixture ROUNDS times, with right checksums, and uses
// whatever still loads. Only a CoppiceError may come of it. FUZZ_TRACE=1 prints each case before it runs.
import { readdirSync, readFileSync } from 'node:fs';
import { CoppiceError, deserialize, Fingerprints } from 'coppice';
import { blobs, fingerprintFamilies, random } from '../support/data.mjs';
import { estimators, FIXTURE_ROWS } from '../support/estimators.mjs';
import { readArchive, TYPES, writeArchive } from './archive.mjs';

const [rounds = 100, seed = 1] = process.argv.slice(2, 4).map(Number);
const only = process.argv[4] ?? '';
const folder = new URL('../fixtures/saved/', import.meta.url);
const NUMBERS = [0, 1, 2, -1, 59, 60, 255, 65_535, 2 ** 31 - 1, 2 ** 31, 1e300, 0.5, Number.NaN, Infinity];
const VALUES = [...NUMBERS, null, true, 'x', [], {}, ['x'], undefined];

function forge(file, rng) {
  const pick = (list) => list[rng.below(list.length)];
  const archive = readArchive(file);
  const { sections } = archive;
  const name = pick(Object.keys(sections));
  const array = sections[name];
  const at = () => rng.below(array.length);
  const changeMeta = () => {
    const meta = JSON.parse(Buffer.from(sections.meta));
    let [holder, key] = [meta, pick(Object.keys(meta))];
    while (holder[key] && typeof holder[key] === 'object' && rng() < 0.8)
      [holder, key] = [holder[key], pick(Object.keys(holder[key]))];
    holder[key] = pick(VALUES);
    sections.meta = Buffer.from(JSON.stringify(meta));
  };
  let tamper;
  const changes = {
    special: () => array.fill(pick(NUMBERS), ...((i) => [i, i + 1])(at())),
    neighbour: () => array.length > 0 && array[at()]++,
    copy: () => array.length > 0 && array.set([array[at()]], at()),
    flood: () => array.fill(pick(NUMBERS)),
    cut: () => Object.assign(sections, { [name]: array.slice(0, at()) }),
    retype: () => Object.assign(sections, { [name]: pick(TYPES).from(array) }),
    drop: () => delete sections[name],
    meta: changeMeta,
    directory() {
      tamper = (front) => front.set([pick([0, 1, 64, 255])], rng.below(front.length));
    },
  };
  const change = pick(Object.keys(changes));
  changes[change]();
  return { bytes: writeArchive(archive, tamper), what: `${change} ${name}` };
}

function inputFor(loaded, name) {
  const estimator = estimators.find((each) => each.name === name);
  if (estimator) return estimator.input(FIXTURE_ROWS);
  return loaded.bits
    ? fingerprintFamilies({ rows: 9, bits: loaded.bits })
    : blobs({ rows: 9, cols: loaded.dimensions ?? 2 });
}

function usesOf(loaded, data) {
  const row = data instanceof Fingerprints ? data.at(0) : data.data.subarray(0, data.cols);
  const calls = [
    ['explain', 0],
    ['explain', 1, 58],
    ['explain', 59, 2],
    ['predict', data],
    ['predictOne', row],
    ['predictProba', data],
    ['searchMany', data, { k: 3 }],
    ['searchSelf', { threshold: 0.5 }],
    ['searchSelf', { k: 2, maxMemory: 1e7 }],
    ['rowOf', 'a'],
    ['at', 0],
    ['add', data],
    ['remove', [1, 2]],
    ['cut', { k: 3 }],
    ['rules'],
    ['leaves'],
    ['recluster', { minPts: 3 }],
    ['serialize'],
  ];
  return calls
    .filter(([method]) => loaded[method])
    .map(
      ([method, ...args]) =>
        async () =>
          String(await loaded[method](...args)),
    );
}

let [opened, refused] = [0, 0];
for (const fixture of readdirSync(folder).filter((file) => file.endsWith('.coppice') && file.includes(only))) {
  const file = readFileSync(new URL(fixture, folder));
  const data = inputFor(await deserialize(file), fixture.replace(/\.v\d+\.coppice$/, ''));
  for (let round = 0; round < rounds; round++) {
    const { bytes, what } = forge(file, random(seed * 1_000_003 + round));
    if (process.env.FUZZ_TRACE) console.log(fixture, round, what);
    const tolerate = (error) => {
      if (error instanceof CoppiceError && error.code !== 'INTERNAL') return;
      console.error(`${fixture}, round ${round} (${what}):`, error);
      process.exitCode = 1;
    };
    const loaded = await deserialize(bytes).catch(tolerate);
    if (!loaded) {
      refused++;
      continue;
    }
    opened++;
    for (const use of usesOf(loaded, data)) await use().catch(tolerate);
    loaded.dispose();
  }
}
console.log(JSON.stringify({ opened, refused }));
