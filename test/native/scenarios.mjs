// What the native tests replay: every workload, and the options that reach other kernels.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import * as coppice from 'coppice';
import { explainBits, explainClusters, readMolecules } from 'coppice/io';
import { Holder, withFile, writeFile } from '../../dist/distributed/files.js';
import { HitGatherer, planSearch } from '../../dist/distributed/tasks/hits.js';
import { StoredIds } from '../../dist/index/live/stored-ids.js';
import { parseSearch } from '../../dist/index/tanimoto/options.js';
import { writeIndex } from '../../dist/index/tanimoto/write-index.js';
import { blobs, fingerprintFamilies } from '../support/data.mjs';
import { workloads } from '../support/workloads.mjs';

export const scenarios = {};

for (const { name, input, fit, slowRows } of workloads) {
  scenarios[name] = async () => {
    const data = input(Math.max(200, Math.min(5000, Math.ceil(slowRows / 60))));
    const result = await fit(data, {});
    if (result.serialize) await (await coppice.deserialize(await result.serialize())).predict?.(data);
  };
}

for (const [bits, density] of [
  [7, 0.5],
  [166, 0.4],
  [1021, 0.05],
  [4096, 0.7],
]) {
  scenarios[`tanimoto ${bits} bits`] = async () => {
    const fps = fingerprintFamilies({ rows: 1100, bits, density });
    for (const layout of ['sliced', 'scan']) {
      const index = await coppice.TanimotoIndex.build(fps.slice(0, 700), { layout });
      await index.add(fps.slice(700));
      await index.remove([3, 900]);
      for (const options of [{ threshold: 0.3 }, { k: 5, metric: 'dice' }])
        await index.searchMany(fps.slice(0, 40), options);
      await index.searchMany(fps.slice(0, 9), { k: 5, allow: Uint8Array.from({ length: 1100 }, (_, i) => i % 3) });
      await index.rowOf('900');
      if (bits > 7) await index.searchSelf({ threshold: 0.9 });
    }
  };
}

for (const [cols, type] of [
  [2, Float64Array],
  [3, Float32Array],
  [19, Float64Array],
  [70, Float32Array],
]) {
  const X = blobs({ rows: 2500, cols, clusters: 6, spread: 2, offset: 30, type });
  const few = { data: X.data.subarray(0, 300 * cols), rows: 300, cols };
  const shape = `${cols} ${type.name}`;
  scenarios[`kmeans ${shape}`] = async () => {
    for (const algorithm of ['lloyd', 'elkan', 'hamerly', 'exponion', 'shallot', 'cover', 'hybrid']) {
      await coppice.kmeans(X, { k: 20, algorithm, maxIterations: 8 });
    }
  };
  scenarios[`distances ${shape}`] = async () => {
    for (const metric of ['euclidean', 'manhattan', 'cosine']) {
      const tree = await coppice.CoverTree.build(X, { metric });
      await tree.searchMany(few, { k: 4 });
      await tree.add(few);
      await tree.remove(Array.from({ length: 400 }, (_, i) => 7 * i));
      await tree.add([tree.at(1)]);
      await tree.searchSelf({ k: 2, allow: Uint8Array.from({ length: tree.length }, (_, i) => i % 3) });
      await coppice.classix(X, { radius: metric === 'cosine' ? 0.002 : 0.2, metric, minPts: 3 });
      await coppice.silhouette(few, X.labels.subarray(0, 300), { metric });
    }
  };
  scenarios[`linkages ${shape}`] = async () => {
    for (const linkage of ['single', 'complete', 'weighted', 'centroid', 'median', 'ward'])
      await coppice.hierarchical(few, { linkage });
  };
  scenarios[`kauri ${shape}`] = async () => {
    const limits = { maxClusters: 4, maxLeaves: 9 };
    await coppice.kauri(X, limits);
    const positive = { ...few, data: few.data.map(Math.abs) };
    for (const kernel of ['rbf', 'laplacian', 'polynomial', 'chi2', 'additiveChi2'])
      await coppice.kauri(positive, { ...limits, kernel });
    // Too little room for the matrix, so that tiles are recomputed.
    await coppice.kauri(few, { ...limits, kernel: 'rbf', maxMemory: 7e5, minSamplesLeaf: 5, maxFeatures: 2 });
  };
  scenarios[`explainable trees ${shape}`] = async () => {
    const centers = { data: X.data.subarray(0, 7 * cols), rows: 7, cols };
    for (const method of ['shallow', 'greedy', 'bisection', 'imm', 'random', 'dynamic'])
      await coppice.explainableTree(few, { centers, method });
    await coppice.explainableTree(few, { centers, method: 'exkmc', maxLeaves: 12 });
    await coppice.explainableTree(few, { centers, objective: 'kmedians', method: 'shallow' });
    for (const objective of ['kcenters', 'spacing']) await coppice.explainableTree(few, { k: 7, objective });
  };
  scenarios[`mixtures ${shape}`] = async () => {
    const tree = new coppice.CFTree({ dimensions: cols, maxLeaves: 100, spread: 'full' });
    await tree.add(X);
    await coppice.kmeans(tree, { k: 4 });
    for (const covariance of ['spherical', 'diagonal', 'full'])
      await coppice.gaussianMixture(tree, { k: 3, covariance });
  };
}

// Rows that are wide enough, and centres that are many enough, for the integer screen.
scenarios['integer screen'] = async () => {
  const X = blobs({ rows: 700, cols: 131, clusters: 20, box: 1, spread: 0.6, type: Float32Array });
  await (await coppice.CoverTree.build(X, { metric: 'cosine' })).searchMany(X, { k: 4 });
  for (const algorithm of ['elkan', 'shallot']) await coppice.kmeans(X, { k: 35, algorithm, maxIterations: 4 });
  await coppice.dbscan(X, { eps: 9, minPts: 3 });
  await coppice.hierarchical(X, { linkage: 'single' });
};

// Enough rows to be sorted in piles and summed into bins.
for (const [cols, type] of [
  [3, Float32Array],
  [9, Float64Array],
]) {
  scenarios[`kauri bins ${cols} ${type.name}`] = () =>
    coppice.kauri(blobs({ rows: 33_001, cols, clusters: 3, box: 1, type }), { maxClusters: 3, maxLeaves: 6 });
}

scenarios['kauri precomputed'] = () => {
  const { data } = blobs({ rows: 60, cols: 1, clusters: 3 });
  const kernelMatrix = Array.from(data, (x) => data.map((y) => Math.cos(x * y)));
  return coppice.kauri({ data, rows: 60, cols: 1 }, { maxClusters: 5, maxLeaves: 12, kernelMatrix });
};

// Many more rows than leaves, so that threads share the branches.
scenarios['cf-tree in blocks'] = async () => {
  const tree = new coppice.CFTree({ dimensions: 4, maxLeaves: 300, branchingFactor: 8 });
  await tree.add(blobs({ rows: 60_000, cols: 4, clusters: 20 }));
  await tree.leaves();
};

scenarios['picks and splits'] = async () => {
  const fps = fingerprintFamilies({ rows: 1500, bits: 250, density: 0.1, families: 6 });
  await coppice.pick(fps.slice(400), { count: 200, against: fps.slice(0, 400) });
  await coppice.pick(fps, { method: 'leader', threshold: 0.8 });
  await coppice.pick(blobs({ rows: 2000, cols: 5, clusters: 4 }), { count: 150 });
  await coppice.splitBySimilarity(fps, { threshold: 0.85, folds: 10, drop: true });
};

scenarios.substructures = async () => {
  const molecules = await readMolecules(new URL('../../examples/library.smi', import.meta.url), { parent: true });
  await explainBits(molecules, [80, 1380]);
  await explainClusters(
    molecules,
    molecules.structures.map((_, row) => row >> 2),
  );
};

scenarios['sorting on the disk'] = () =>
  Holder.using(async (holder) => {
    const [indexFile, part] = ['index', 'part'].map((name) => join(tmpdir(), `coppice-scenario.${name}`));
    const { data, length, bits } = fingerprintFamilies({ rows: 1700, bits: 1021, density: 0.05 });
    const fps = coppice.Fingerprints.from(data, { bits, ids: Array.from({ length }, (_, row) => `m${row}`) });
    const search = parseSearch('search', { k: 20, maxMemory: 1 << 20 });
    await writeIndex(indexFile, Readable.from([fps.slice(0, 900), fps.slice(900)]), () => fps, search);
    const targets = await coppice.load(indexFile);
    await targets.remove([3, 900]);
    const job = await planSearch({ targets }, search, { tasks: 1, stripeRows: 1024 }, holder);
    const arrays = { text: Buffer.from('abc'), ends: Uint32Array.of(1, 3) };
    await writeFile(part, 'part', { ...(await job.perform(0, tmpdir(), search)), arrays }, search);
    const shape = { criteria: job.criteria, queries: length, targets: length, maxMemory: search.maxMemory };
    const gatherer = new HitGatherer(shape, tmpdir(), holder, search);
    const read = (saved) =>
      gatherer.add(saved).then(() => new StoredIds([{ saved, text: 'text', ends: 'ends' }]).at(1));
    await withFile(part, 'part', search, read, { passing: true });
    await gatherer.whole(0, length);
  });

scenarios['hdbscan with many neighbours, reclustered'] = async () => {
  const X = blobs({ rows: 400, cols: 70, clusters: 4, type: Float32Array });
  const model = await coppice.hdbscan(X, { minSamples: 70, metric: 'cosine' });
  await (await model.recluster({ selection: 'leaf', epsilon: 0.01 })).predictStrengths(X);
};
