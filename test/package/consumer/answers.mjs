// answers.mjs FILE [PART ...]   Uses each part of the installed package, and writes what it got as JSON, to compare
// between hosts.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { mkdtempSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import {
  butina,
  CoverTree,
  cluster,
  hdbscan,
  kmeans,
  load,
  pick,
  runtimeInfo,
  splitBySimilarity,
  TanimotoIndex,
} from 'coppice';
import { explainClusters, fingerprintSmiles, readFingerprints, readMolecules, readTable } from 'coppice/io';
import { DRUGS } from './drugs.mjs';
import { blobs, fingerprintFamilies, toRows } from './test/support/data.mjs';
import { estimators } from './test/support/estimators.mjs';

// Windows takes paths in another encoding than the rest.
const folder = mkdtempSync('données 分子 ');
// RDKit's first molecule takes far longer than the default limit under emulation.
const EMULATED_LIMIT = 600_000;
const hitsOf = ({ indices, scores }) => ({ indices: [...indices], scores: [...scores] });
const bytesOf = (fps) => Array.from({ length: fps.length }, (_, row) => Buffer.from(fps.at(row)).toString('hex'));

async function mainJob() {
  const library = join(folder, 'drugs.smi');
  const lines = Object.entries(DRUGS).map(([name, smiles]) => `${smiles} ${name}\r\n`);
  writeFileSync(library, lines.join(''));
  const molecules = await readMolecules(library);
  const fps = molecules.fingerprints;
  // The second is made by RDKit, on a worker thread.
  const keys = await fingerprintSmiles(Object.values(DRUGS), { type: 'maccs', timeLimit: EMULATED_LIMIT });
  const index = await TanimotoIndex.build(fps);
  const query = await fingerprintSmiles('Cc1onc(-c2ccccc2)c1C(=O)NC1C(=O)N2C1SC(C)(C)C2C(=O)O');
  const hits = hitsOf(await index.search(query, { k: 5 }));
  const model = await butina(fps, { threshold: 0.35 });

  const path = join(folder, 'drugs.coppice');
  await index.save(path);
  await index.save(path);
  const [mapped, copied] = [await load(path, { verify: true }), await load(path, { mmap: false })];
  assert.ok(mapped.memoryBytes < copied.memoryBytes, 'The file was read, not mapped.');
  assert.deepEqual(hitsOf(await mapped.search(query, { k: 5 })), hits);
  await assert.rejects(load(join(folder, 'absent')), { code: 'IO_ERROR' });
  await assert.rejects(load(library), { code: 'CORRUPT_FILE' });

  const saved = readFileSync(path).toString('base64');
  const why = String(await explainClusters(molecules, model));
  return { rows: bytesOf(fps), keys: bytesOf(keys), hits, labels: [...model.labels], why, saved };
}

async function vectorSearch() {
  const rows = toRows(blobs({ rows: 500, cols: 9 }));
  const path = join(folder, 'points.csv');
  writeFileSync(path, `a,b,c,d,e,f,g,h,i\n${rows.join('\n')}\n`);
  const tree = await CoverTree.build(await readTable(path));
  const { indices, distances } = await tree.search(rows[7], { k: 10 });
  return { indices: [...indices], distances: [...distances] };
}

/** Rows this wide are screened as bytes, by kernels that differ with the processor. */
async function integerScreen() {
  const X = blobs({ rows: 1100, cols: 67, clusters: 25, box: 1, spread: 0.6, type: Float32Array });
  const tree = await CoverTree.build(X);
  assert.ok(Buffer.from(await tree.serialize()).includes('codeTerms'), 'The tree has no integer codes.');
  // A search chooses its own route, and only the scan reads the codes.
  const { callSync } = createRequire(import.meta.url)('./node_modules/coppice/dist/core/addon.js');
  const queries = { data: X.data.slice(0, 15 * X.cols), rows: 15, cols: X.cols };
  const { indices, distances } = await tree.hold(async (handle) =>
    callSync('coverTreeSearch', { tree: handle, queries, k: 10, route: 'scan', maxMemory: Infinity }),
  );
  const models = [await kmeans(X, { k: 25, restarts: 1 }), await hdbscan(X)];
  return { indices: [...indices], distances: [...distances], labels: models.map(({ labels }) => [...labels]) };
}

/** Wide rows join and leave a tree, before it is saved and again once it is mapped. */
async function changingTree() {
  const rows = toRows(blobs({ rows: 1500, cols: 96, clusters: 25, box: 1, spread: 0.6, type: Float32Array }));
  const part = (from, to) => rows.slice(from, to).map((row) => Float32Array.from(row));
  const tree = await CoverTree.build(part(0, 1100), { metric: 'cosine' });
  await tree.add(part(1100, 1300));
  await tree.remove(Array.from({ length: 200 }, (_, i) => 3 * i));
  const path = join(folder, 'tree.coppice');
  await tree.save(path);
  const mapped = await load(path);
  await mapped.add(part(1300, 1500));
  await mapped.remove(1);
  const queries = blobs({ rows: 20, cols: 96, box: 1, type: Float32Array });
  const { indices, distances } = await mapped.searchMany(queries, { k: 5 });
  return { size: mapped.size, indices: [...indices], distances: [...distances] };
}

async function selection() {
  const fps = fingerprintFamilies({ rows: 600, bits: 512, families: 40 });
  const X = blobs({ rows: 300, cols: 9 });
  const picks = [
    await pick(fps, { count: 50 }),
    await pick(fps, { method: 'leader', threshold: 0.5 }),
    await pick(X, { count: 20 }),
  ];
  const { train, test } = await splitBySimilarity(fps, { threshold: 0.4, fractions: [0.8, 0.2] });
  const chosen = [await cluster(fps), await cluster(X)];
  return {
    picks: picks.map(({ indices }) => [...indices]),
    split: [[...train], [...test]],
    chosen: chosen.map(({ choice, labels }) => [choice.method, [...labels]]),
  };
}

/** Leaves its library behind, for `coppice index`. */
async function largeIndex() {
  const rows = bytesOf(fingerprintFamilies({ rows: 9000, bits: 512, families: 40 }));
  writeFileSync('many.fps', `#FPS1\n#num_bits=512\n${rows.map((hex, row) => `${hex}\tm${row}\n`).join('')}`);
  await (await TanimotoIndex.build(await readFingerprints('many.fps'))).save('many.coppice');
  return createHash('sha256').update(readFileSync('many.coppice')).digest('hex');
}

/** Most of these are read on worker threads. */
async function containers() {
  const tables = {};
  for (const type of ['parquet', 'arrow', 'xlsx', 'zip', 'csv.bz2', 'csv.zst']) {
    const { data, columns, ids } = await readTable(`test/fixtures/io/containers/set.${type}`);
    tables[type] = { data: [...data], columns, ids };
  }
  return tables;
}

/** Aborts a fit of many minutes once it reports progress. A fit that went on would keep the process from ending. */
async function cancellation() {
  const controller = new AbortController();
  const X = blobs({ rows: 20_000, cols: 8, spread: 10 });
  const onProgress = ({ done, total }) => done > 0 && done < total && controller.abort();
  const fit = kmeans(X, { k: 50, restarts: 100_000, signal: controller.signal, onProgress });
  await assert.rejects(fit, { code: 'ABORTED' });
  return 'aborted';
}

async function methods() {
  const results = {};
  for (const { name, input, fit } of estimators) {
    const data = input(300);
    const model = await fit(data, { threads: 2 });
    await model.save(join(folder, name));
    const copy = await load(join(folder, name));
    assert.deepEqual(copy.labels, model.labels, name);
    const predicted = copy.predict && [...(await copy.predict(data))];
    results[name] = { labels: [...model.labels], predicted, explanation: model.explain(5, 299) };
  }
  return results;
}

async function fixtures() {
  const results = {};
  for (const file of readdirSync('test/fixtures/saved').filter((name) => name.endsWith('.coppice'))) {
    const { kind, length, labels } = await load(join('test/fixtures/saved', file), { verify: true });
    results[file] = { kind, length, labels: labels && [...labels] };
  }
  return results;
}

const PARTS = {
  cancellation,
  mainJob,
  vectorSearch,
  integerScreen,
  changingTree,
  selection,
  largeIndex,
  containers,
  methods,
  fixtures,
};
const [file, ...named] = process.argv.slice(2);
const answers = {};
for (const name of named.length > 0 ? named : Object.keys(PARTS)) answers[name] = await PARTS[name]();
const runtime = ['bun', 'deno', 'node'].find((name) => process.versions[name]);
const about = {
  runtime: `${runtime} ${process.versions[runtime]}`,
  platform: `${process.platform}-${process.arch}`,
  simd: runtimeInfo().simd,
};
writeFileSync(file, JSON.stringify({ about, answers }));
