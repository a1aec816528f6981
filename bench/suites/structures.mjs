// From structures to fingerprints and to clusters: against RDKit in Python, and against the same job from FPS.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { readFingerprintBatches, readFingerprints } from 'coppice/io';
import { publicPath } from '../../test/support/public-data.mjs';
import { inFolder } from '../support/folder.mjs';
import { compare, duration, inFreshProcess, loopDelay, megabytes, ratio, report, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';

const BIN = fileURLToPath(new URL('../../bin/coppice.js', import.meta.url));
const [CHEMBL, ACTIVES] = ['chembl.smi.gz', 'bl-actives.tsv.gz'].map((name) => publicPath('molecules', name));
const ASPIRIN = 'CC(=O)Oc1ccccc1C(=O)O';
/** RDKit is timed on every so many lines, since a whole file takes it a minute. */
const SAMPLE_STEP = 20;
const ROW_BYTES = 256;
// A variable such as NODE_EXTRA_CA_CERTS slows every start of Node, which would flatter the ratios.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith('NODE_')));

const unzipped = (path) => gunzipSync(readFileSync(path));
const linesOf = (path) => String(unzipped(path)).trimEnd().split('\n');
const read = (path, options) => readFingerprints(path, { onWarning() {}, ...options });
const rowOf = ({ data }, i) => Buffer.from(data.subarray(i * ROW_BYTES, (i + 1) * ROW_BYTES));
const rate = (perSecond) => `${Number(perSecond.toPrecision(3)).toLocaleString('en-US')} a second`;
const coppice = (...args) =>
  String(
    execFileSync(process.execPath, [BIN, ...args], { env, maxBuffer: 1 << 28, stdio: ['ignore', 'pipe', 'ignore'] }),
  );

function written(path, content) {
  writeFileSync(path, content, { flush: true });
  return path;
}

/** All the SMILES of structures/ in one file, with their ids. */
function writeMillion(path) {
  for (const name of readdirSync(publicPath('structures')).filter((each) => each.endsWith('.smi.gz'))) {
    appendFileSync(path, unzipped(publicPath('structures', name)), { flush: true });
  }
  return path;
}

/** The median time of each whole process, and its output. They take turns, so that a drift falls on all alike. */
function inTurns(rounds, ...commands) {
  const runs = commands.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, args] of commands.entries()) {
      const start = performance.now();
      runs[i].push({ output: coppice(...args), seconds: (performance.now() - start) / 1000 });
    }
  }
  return runs.map((list) => list.sort((a, b) => a.seconds - b.seconds)[rounds >> 1]);
}

function againstFps(work, rounds, fromSmiles, fromFps) {
  const [ours, ready] = inTurns(rounds, fromSmiles, fromFps);
  assert.equal(ours.output, ready.output);
  report(
    work,
    duration(ours.seconds),
    `from FPS ${duration(ready.seconds)}`,
    `${ratio(ours.seconds, ready.seconds)} the time`,
  );
}

export async function countInBatches({ path }) {
  let rows = 0;
  for await (const batch of readFingerprintBatches(path, { onWarning() {} })) rows += batch.length;
  return rows;
}

export const delayOf = ({ path }) => loopDelay(() => read(path));

export default {
  smiles: inFolder(async (at) => {
    for (const [name, path] of Object.entries({
      chembl: CHEMBL,
      'pubchem-aid1706': publicPath('structures', 'pubchem-aid1706.smi.gz'),
    })) {
      const sampled = linesOf(path).filter((_, i) => i % SAMPLE_STEP === 0);
      const sample = written(at('sample.smi'), sampled.join('\n'));
      const [one, two] = [
        await time(() => read(path, { threads: 1 }), { repeats: 3, budget: 3 }),
        await time(() => read(path, { threads: 2 }), { repeats: 3, budget: 3 }),
      ];
      const [rdkit, chematic] = ['rdkit_morgan', 'chematic_morgan'].map((each) =>
        peer('structures', each, { path: sample }, { threads: 1 }),
      );
      assert.equal(Buffer.compare(one.result.data, two.result.data), 0);
      assert.equal(Buffer.compare((await read(sample)).data, rdkit.data), 0);
      const [ours, theirs] = [one.result.length / one.seconds, sampled.length / rdkit.seconds];
      report(
        `${name}, gzipped, to Morgan-2048, 1 thread`,
        rate(ours),
        `RDKit in Python ${rate(theirs)}`,
        ratio(ours, theirs),
      );
      const differing = sampled.filter((_, i) => !rowOf(rdkit, i).equals(rowOf(chematic, i))).length;
      const other = sampled.length / chematic.seconds;
      report(
        'the same',
        rate(ours),
        `chematic ${rate(other)}`,
        ratio(ours, other),
        `${differing} of its ${sampled.length} rows differ`,
      );
      report(
        'the same, 2 threads',
        rate(two.result.length / two.seconds),
        `1 thread ${rate(ours)}`,
        ratio(one.seconds, two.seconds),
      );
    }
  }),

  sdf: inFolder(async (at) => {
    const copies = 20;
    for (const name of ['pubchem-hard', 'pdb-ligands']) {
      const text = unzipped(publicPath('structures', `${name}.sdf.gz`));
      const path = written(at('repeated.sdf'), Buffer.concat(Array(copies).fill(text)));
      const { seconds, result } = await time(() => read(path, { threads: 1 }), { repeats: 3, budget: 2 });
      const rdkit = peer('structures', 'rdkit_morgan', { path: written(at('once.sdf'), text) }, { threads: 1 });
      assert.equal(Buffer.compare(result.data, Buffer.concat(Array(copies).fill(rdkit.data))), 0);
      const [ours, theirs] = [result.length / seconds, result.length / copies / rdkit.seconds];
      report(`${name} ${copies} times, 1 thread`, rate(ours), `RDKit in Python ${rate(theirs)}`, ratio(ours, theirs));
    }
  }),

  parents: inFolder(async (at) => {
    const salts = linesOf(publicPath('structures', 'drugs-chembl.smi.gz')).filter((line) => /^\S*\./.test(line));
    const path = written(at('salts.smi'), salts.join('\n'));
    const [ours, theirs] = [
      await read(path, { parent: true }),
      peer('structures', 'chembl_parents', { path }, { threads: 1 }),
    ];
    const same = salts.filter((_, i) => rowOf(ours, i).equals(rowOf(theirs, i))).length;
    report('parents of the drugs with several fragments', `${same} of ${salts.length} as in ChEMBL's pipeline`);
  }),

  job: inFolder(async (at) => {
    const path = written(at('actives.tsv'), linesOf(ACTIVES).slice(0, 20_001).join('\n'));
    const command = ['cluster', path, '--method', 'butina', '--threshold', '0.65'];
    const [one, all] = inTurns(3, [...command, '--threads', '1'], command);
    const rdkit = peer('structures', 'rdkit_butina', { path, threshold: 0.65 }, { threads: 1 });
    assert.deepEqual(
      Int32Array.from(one.output.matchAll(/,(\d+)$/gm), ([, label]) => Number(label)),
      rdkit.labels,
    );
    const work = '20,000 SMILES to Butina clusters at 0.65, whole process, 1 thread';
    compare(
      work,
      one.seconds,
      'RDKit in Python',
      rdkit.seconds,
      `${duration(rdkit.reading)} of it reading`,
      `coppice on all cores ${duration(all.seconds)}`,
    );
  }),

  commands: inFolder(async (at) => {
    coppice('fingerprint', ACTIVES, '--out', at('actives.fps.gz'));
    const butina = (path) => ['cluster', path, '--method', 'butina'];
    againstFps('cluster bl-actives.tsv.gz --method butina', 5, butina(ACTIVES), butina(at('actives.fps.gz')));

    coppice('index', CHEMBL, '--out', at('chembl.coppice'));
    coppice('fingerprint', written(at('query.smi'), `${ASPIRIN} aspirin`), '--out', at('query.fps'));
    const search = (...query) => ['search', at('chembl.coppice'), '--k', '10', ...query];
    againstFps(
      'one search of a saved index',
      15,
      search('--query', `${ASPIRIN} aspirin`),
      search('--queries', at('query.fps')),
    );
  }),

  million: inFolder(async (at) => {
    const path = writeMillion(at('million.smi'));
    const [{ seconds }] = inTurns(1, ['fingerprint', path, '--out', at('million.fps')]);
    report('coppice fingerprint, all the SMILES of structures/', duration(seconds));
    const butina = (input) => ['cluster', input, '--method', 'butina', '--threshold', '0.65'];
    againstFps('the same to Butina clusters at 0.65', 1, butina(path), butina(at('million.fps')));
  }),

  streaming: inFolder(async (at) => {
    const text = unzipped(CHEMBL);
    for (const copies of [1, 6]) {
      const path = written(at('chembl.smi'), Buffer.concat(Array(copies).fill(text)));
      const { result, peakBytes } = inFreshProcess(import.meta.url, 'countInBatches', { path });
      report(
        `readFingerprintBatches, ${result.toLocaleString('en-US')} SMILES`,
        `process peak ${megabytes(peakBytes)}`,
      );
    }
    coppice('fingerprint', at('chembl.smi'), '--out', at('chembl.fps'));
    for (const name of ['chembl.smi', 'chembl.fps']) {
      const { p99, worst } = inFreshProcess(import.meta.url, 'delayOf', { path: at(name) }).result;
      report(
        `event-loop delay, readFingerprints of ${name} six times`,
        `99th percentile ${duration(p99)}`,
        `worst ${duration(worst)}`,
      );
    }
  }),
};
