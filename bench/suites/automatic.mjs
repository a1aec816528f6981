// Clusterings with nothing tuned, against the classes that the data's authors gave.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { gunzipSync } from 'node:zlib';
import { adjustedRandIndex, classix, cluster, prepare } from 'coppice';
import { readFingerprints } from 'coppice/io';
import { CLOUDS, cloud, grid, moons, rings } from '../../test/auto/shapes.mjs';
import { blobs } from '../../test/support/data.mjs';
import { publicPath, publicTable } from '../../test/support/public-data.mjs';
import { compare, duration, loopDelay, report, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';
import { clinc150 } from '../support/vector-sets.mjs';

const GROUPS = {
  shapes: ['aggregation', 'compound', 'd31', 'flame', 'jain', 'pathbased', 'r15', 'spiral'],
  UCI: ['banknote', 'dermatology', 'ecoli', 'glass', 'iris', 'seeds', 'wine'],
  FCPS: ['atom', 'chainlink', 'engytime', 'hepta', 'lsun', 'target', 'tetra', 'twodiamonds', 'wingnut'],
};
const COLUMNS = ["classix, radius 'auto'", 'cluster', 'scikit-learn HDBSCAN', 'scikit-learn k-means by silhouette'];

const standardized = (name) => prepare({ ...publicTable(name), labels: undefined }, { standardize: true });
const labelled = async (name) => {
  const { data, rows, cols } = await standardized(name);
  return { data, rows, cols, labels: publicTable(name).labels };
};
const lastFields = (...path) =>
  String(gunzipSync(readFileSync(publicPath(...path))))
    .trim()
    .split('\n')
    .map((line) => line.split('\t').at(-1));
const means = (lines) =>
  COLUMNS.map((_, j) => (lines.reduce((sum, line) => sum + line[j], 0) / lines.length).toFixed(2));

/** For each table, the adjusted Rand index of each of `COLUMNS`. */
async function scores(tables) {
  const theirs = peer('automatic', 'baselines', { tables }, { threads: 1 });
  const lines = [];
  for (const [i, X] of tables.entries()) {
    const ours = [await classix(X, { radius: 'auto' }), await cluster(X)].map(({ labels }) => labels);
    lines.push([...ours, theirs.hdbscan[i], theirs.kmeans[i]].map((labels) => adjustedRandIndex(X.labels, labels)));
  }
  return lines;
}

export default {
  async tables() {
    report('tables', ...COLUMNS);
    const all = [];
    for (const [group, names] of Object.entries(GROUPS)) {
      const lines = await scores(await Promise.all(names.map(labelled)));
      report(`${names.length} ${group}`, ...means(lines));
      all.push(...lines);
    }
    report(`all ${all.length}`, ...means(all));
  },

  async others() {
    const names = ['celeux4', 'celeux5', 'congress', 'digits', 'heart-statlog', 'letter', 'pendigits', 'vowel'];
    const tables = {
      ...Object.fromEntries(await Promise.all(names.map(async (name) => [name, await labelled(name)]))),
      'thin rings': rings({ rows: 5000, noise: 0.01, seed: 7 }),
      'four rings': rings({ rows: 3000, count: 4, noise: 0.1, seed: 7 }),
      'blurred moons': moons({ rows: 10_000, noise: 0.11, seed: 7 }),
      '25 touching blobs': grid({ rows: 5000, side: 5, gap: 4.5, seed: 7 }),
      '15 blobs in 100 columns': blobs({ rows: 3000, cols: 100, clusters: 15, spread: 8, seed: 7 }),
    };
    report('table', ...COLUMNS);
    const lines = await scores(Object.values(tables));
    for (const [i, name] of Object.keys(tables).entries()) report(name, ...means([lines[i]]));
    report('mean', ...means(lines));
  },

  async clouds() {
    report('cloud', 'tables', 'warned of', 'left in one cluster');
    for (const kind of Object.keys(CLOUDS)) {
      const models = [];
      for (const rows of [100, 1000, 10_000]) {
        for (const cols of [1, 2, 5, 20]) models.push(await cluster(cloud({ rows, cols, kind, seed: rows + cols })));
      }
      const count = (test) => models.filter(test).length;
      report(
        kind,
        models.length,
        count(({ choice }) => !choice.hasStructure),
        count(({ clusterCount }) => clusterCount === 1),
      );
    }
  },

  async molecules() {
    const fps = await readFingerprints(publicPath('molecules', 'bl-actives.morgan2-1024.fps.gz'));
    const { seconds, result } = await time(() => classix(fps, { radius: 'auto' }), { repeats: 1 });
    const index = adjustedRandIndex(lastFields('molecules', 'bl-actives.tsv.gz').slice(1), result.labels);
    const largest = `largest ${((100 * Math.max(...result.sizes)) / fps.length).toFixed(0)}%`;
    report(
      'bl-actives',
      JSON.stringify(result.choice.options),
      `${result.clusterCount} clusters`,
      largest,
      `ARI ${index.toFixed(3)}`,
      duration(seconds),
    );
  },

  async embeddings() {
    const [rows, { data, cols }] = [22_500, await clinc150()];
    const { seconds, result } = await time(() => cluster({ data: data.subarray(0, rows * cols), rows, cols }), {
      repeats: 1,
    });
    const index = adjustedRandIndex(
      lastFields('embeddings', 'clinc150.tsv.gz').slice(-23_700, rows - 23_700),
      result.labels,
    );
    report('clinc150', result.choice.call, `ARI ${index.toFixed(3)}`, duration(seconds));
  },

  async million() {
    const threads = availableParallelism();
    for (const [name, spread] of [
      ['apart', 1],
      ['touching', 3],
    ]) {
      const X = blobs({ rows: 1e6, cols: 10, clusters: 10, spread });
      let ours;
      const { worst } = await loopDelay(async () => {
        ours = await time(() => cluster(X, { threads }), { repeats: 1 });
      });
      const theirs = peer('automatic', 'ten_starts', { X, k: 10 }, { threads });
      const indices = [ours.result, theirs].map(({ labels }) => adjustedRandIndex(X.labels, labels).toFixed(3));
      const notes = [ours.result.choice.call, `ARI ${indices.join(' and ')}`, `event loop held ${duration(worst)}`];
      compare(`1,000,000 × 10, 10 blobs ${name}`, ours.seconds, 'scikit-learn, told k', theirs.seconds, ...notes);
    }
  },
};
