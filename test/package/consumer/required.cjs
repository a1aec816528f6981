// Loads every entry point both ways, and runs one call of each family of kernels.
const assert = require('node:assert/strict');
const coppice = require('coppice');

async function main() {
  for (const entry of ['coppice', 'coppice/io', 'coppice/report', 'coppice/distributed']) {
    const imported = await import(entry);
    for (const [name, value] of Object.entries(require(entry)))
      assert.equal(imported[name], value, `${entry}: ${name}`);
  }
  const fps = coppice.Fingerprints.from(
    Uint8Array.from({ length: 2048 }, (_, i) => (i * i) % 251),
    { bits: 16 },
  );
  assert.equal((await (await coppice.TanimotoIndex.build(fps)).search(fps.at(9), { k: 1 })).scores[0], 1);

  const X = Array.from({ length: 200 }, (_, i) => [50 * (i % 2) + Math.sin(i), Math.cos(3 * i), Math.sin(7 * i)]);
  const models = [
    await coppice.kmeans(X, { k: 2 }),
    await coppice.classix(X, { radius: 0.3 }),
    await coppice.dbscan(X, { eps: 3 }),
    await coppice.gaussianMixture(X, { k: 2 }),
    await coppice.kauri(X, { maxClusters: 2, kernel: 'rbf' }),
    await coppice.gemini(
      X.map((row) => row.map((value) => value / 10)),
      { k: 2, learningRate: 0.05 },
    ),
    await (await coppice.hierarchical(X, { linkage: 'ward' })).cut({ k: 2 }),
  ];
  const truth = X.map((_, i) => i % 2);
  for (const model of models) {
    const { labels } = await coppice.deserialize(await model.serialize());
    assert.equal(coppice.adjustedRandIndex(labels, truth), 1, model.kind);
  }
  // Products this large take much of a thread's stack.
  const wide = { data: Float64Array.from({ length: 180_000 }, (_, i) => Math.sin(i * i)), rows: 600, cols: 300 };
  assert.ok((await coppice.classix(wide, { radius: 0.5 })).clusterCount > 0);
  await assert.rejects(coppice.kmeans([[Number.NaN]], { k: 1 }), { code: 'INVALID_INPUT' });
  console.log(`ok ${coppice.runtimeInfo().simd}`);
}

main();
