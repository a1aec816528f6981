import { CFTree, kmeans } from 'coppice';
import { blobs, random } from '../../test/support/data.mjs';
import { publicTable } from '../../test/support/public-data.mjs';
import { compare, duration, inFreshProcess, megabytes, peakBytes, report, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';

const ONE = { threads: 1 };
const sum = (values) => values.reduce((a, b) => a + b, 0);

async function build(X, options, run = ONE) {
  const tree = new CFTree({ dimensions: X.cols, ...options });
  await tree.add(X, run);
  return tree;
}

// Birch has no limit on its leaves, so it gets a threshold that gives about as many as ours.
async function building(name, X, threshold) {
  const birch = peer('betula', 'birch', { X, threshold }, ONE);
  for (const spread of ['spherical', 'diagonal', 'full']) {
    const { seconds, result: tree } = await time(() => build(X, { spread }));
    const rmsd = Math.sqrt(sum((await tree.leaves()).deviations) / X.rows);
    const other = peer('betula', 'betula_tree', { X, maxLeaves: tree.maxLeaves, spread }, ONE);
    compare(`${name}, ${spread}`, seconds, 'Birch', birch.seconds, `${tree.leafCount} and ${birch.leaves} leaves`);
    const quality = `${tree.leafCount} and ${other.leaves} leaves, RMSD ${rmsd.toFixed(3)} and ${other.rmsd.toFixed(3)}`;
    compare(`${name}, ${spread}`, seconds, 'betula-cluster', other.seconds, quality);
  }
}

/** Streams rows that are made as they are needed, each a random centre plus a random stretch of a pool of noise. */
export async function stream({ rows }) {
  const [cols, batchRows, rng] = [10, 10_000, random(1)];
  const centers = Float64Array.from({ length: 20 * cols }, () => 20 * rng() - 10);
  const noise = Float64Array.from({ length: 1 << 18 }, rng.normal);
  const peaks = [];
  function* batches() {
    for (let done = batchRows; done <= rows; done += batchRows) {
      const data = new Float64Array(batchRows * cols);
      for (let i = 0; i < data.length; i += cols) {
        const [center, from] = [rng.below(20) * cols, rng.below(noise.length - cols)];
        for (let j = 0; j < cols; j++) data[i + j] = centers[center + j] + noise[from + j];
      }
      yield { data, rows: batchRows, cols };
      if (done % (rows / 10) === 0) peaks.push(peakBytes());
    }
  }
  const tree = new CFTree({ dimensions: cols });
  const { seconds } = await time(() => tree.add(batches()), { repeats: 1 });
  return { seconds, peaks, rows: tree.rows, leaves: tree.leafCount };
}

async function rmsdOf(model, X) {
  const labels = await model.predict(X);
  const center = (i) => model.centers.data[labels[Math.floor(i / X.cols)] * X.cols + (i % X.cols)];
  return Math.sqrt(X.data.reduce((total, value, i) => total + (value - center(i)) ** 2, 0) / X.rows);
}

export default {
  blobs: () => building('1,000,000 × 10', blobs({ rows: 1e6, cols: 10, clusters: 20 }), 2.27),
  skin: () => building('skin', publicTable('skin'), 2.9),

  async stream() {
    const { seconds, peaks, rows, leaves } = inFreshProcess(import.meta.url, 'stream', { rows: 1e8 }).result;
    const growth = `peak after each tenth: ${peaks.map(megabytes).join(', ')}`;
    report(`${rows} × 10 streamed`, duration(seconds), `${leaves} leaves`, growth);
  },

  // Shuttle's few far rows hold most of its variance.
  async outliers() {
    const [X, k] = [publicTable('shuttle'), 100];
    const tree = await build(X, { spread: 'spherical' });
    report('shuttle, all rows', `RMSD ${(await rmsdOf(await kmeans(X, { k }), X)).toFixed(2)}`);
    for (const init of ['k-means++', 'intercluster', 'unweighted', 'trunk', 'tree']) {
      report(`shuttle, ${init}`, `RMSD ${(await rmsdOf(await kmeans(tree, { k, init }), X)).toFixed(2)}`);
    }
  },

  async kmeans() {
    const [k, seeds] = [50, [0, 1, 2]];
    const sets = {
      '1,000,000 × 10': blobs({ rows: 1e6, cols: 10, clusters: k, spread: 3 }),
      skin: publicTable('skin'),
    };
    for (const [name, X] of Object.entries(sets)) {
      const average = async (input, init) => {
        let [seconds, rmsd] = [0, 0];
        for (const seed of seeds) {
          const fit = await time(() => kmeans(input, { k, init, seed, tolerance: 1e-4 }), { repeats: 1 });
          seconds += fit.seconds / seeds.length;
          rmsd += (await rmsdOf(fit.result, X)) / seeds.length;
        }
        return { seconds, rmsd };
      };
      const all = await average(X, 'k-means++');
      const { seconds, result: tree } = await time(() => build(X, { spread: 'spherical' }), { repeats: 2 });
      report(`${name}, all rows`, duration(all.seconds), `RMSD ${all.rmsd.toFixed(3)}`, `tree ${duration(seconds)}`);
      for (const init of ['k-means++', 'intercluster', 'unweighted', 'trunk', 'tree']) {
        const fit = await average(tree, init);
        report(
          `${name}, ${init}`,
          duration(fit.seconds),
          `RMSD ${(100 * (fit.rmsd / all.rmsd - 1)).toFixed(2)}% above`,
        );
      }
    }
  },
};
