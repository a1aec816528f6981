// node --expose-gc copies.cjs   Loads coppice's JavaScript several times over one addon, as hot reloading and
// jest.resetModules do, and prints what came of it.
const { setTimeout: sleep } = require('node:timers/promises');

function freshCopy() {
  const coppice = require('coppice');
  for (const file of Object.keys(require.cache)) if (!/\.node$/.test(file)) delete require.cache[file];
  module.children.length = 0;
  for (const kept of Object.values(require.cache)) kept.parent = undefined;
  return coppice;
}

const line = (rows) => ({ data: Float64Array.from({ length: rows }, (_, i) => i), rows, cols: 1 });

async function labelCounts() {
  const [first, second] = [freshCopy(), freshCopy()];
  const models = await Promise.all([first.kmeans(line(30_000), { k: 20 }), second.kmeans(line(10), { k: 2 })]);
  return models.map(({ labels }) => labels.length);
}

async function abortOfOneCopy() {
  const [first, second, controller] = [freshCopy(), freshCopy(), new AbortController()];
  const endless = { k: 16, tolerance: 0, maxIterations: 1e9, signal: controller.signal };
  const fits = [first.gaussianMixture(line(30_000), endless), second.kmeans(line(30_000), { k: 20 })];
  await sleep(5);
  controller.abort();
  return (await Promise.allSettled(fits)).map(({ status }) => status);
}

async function copiesLeft() {
  const use = async () => {
    const { CoppiceError, kmeans } = freshCopy();
    await kmeans(line(10), { k: 2 });
    return new WeakRef(CoppiceError);
  };
  const copies = [await use(), await use(), await use()];
  const left = () => copies.filter((copy) => copy.deref()).length;
  for (let i = 0; i < 20 && left() > 0; i++) {
    await sleep(5);
    globalThis.gc();
  }
  return left();
}

(async () => {
  console.log(
    JSON.stringify({ labels: await labelCounts(), aborts: await abortOfOneCopy(), left: await copiesLeft() }),
  );
})();
