// Kauri against GemClus, and explainable trees against ExKMC and ShallowTree. The peers build on one thread, so
// coppice gets one too.
import { adjustedRandIndex, explainableTree, kauri, kmeans } from 'coppice';
import { blobs } from '../../test/support/data.mjs';
import { publicTable } from '../../test/support/public-data.mjs';
import { PAPER_ARI, paperSamples } from '../../test/tree/kauri-protocol.mjs';
import { compare, duration, inFreshProcess, megabytes, ratio, report, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';

const threads = 1;
const mean = (values) => values.reduce((total, value) => total + value) / values.length;

function table(name, most = Infinity) {
  const { data, rows, cols, labels } = publicTable(name);
  const kept = Math.min(rows, most);
  return { X: { data: data.subarray(0, kept * cols), rows: kept, cols }, k: new Set(labels).size };
}

/** `leavesFor(k)` is the limit on leaves. */
const againstGemClus =
  (leavesFor, names = ['digits', 'letter'], kernels = ['linear', 'rbf']) =>
  async () => {
    for (const name of names) {
      const { X, k } = table(name, 5000);
      const leaves = leavesFor(k);
      for (const kernel of kernels) {
        const { seconds, result } = await time(() => kauri(X, { maxClusters: k, maxLeaves: leaves, kernel, threads }), {
          budget: 1,
        });
        const theirs = peer('trees', 'kauri', { X, kernel, clusters: k, leaves }, { threads });
        const objectives = `objective ${result.objective.toPrecision(9)} against ${theirs.objective.toPrecision(9)}`;
        const agreement = `ARI between them ${adjustedRandIndex(result.labels, theirs.labels).toFixed(3)}`;
        compare(
          `${name}, ${kernel}, ${result.leafCount} leaves`,
          seconds,
          'GemClus',
          theirs.seconds,
          objectives,
          agreement,
        );
      }
    }
  };

/** Runs in a fresh process. Only with one repeat is the peak that of a fit, without the results of earlier ones. */
export async function fitBlobs({ rows, maxLeaves, repeats }) {
  const X = blobs({ rows, cols: 10, clusters: 10, spread: 3 });
  const { seconds, result } = await time(() => kauri(X, { maxClusters: 10, maxLeaves }), { repeats, budget: 10 });
  return { seconds, leaves: result.leafCount };
}

async function againstPeer(name, options, peerName, call) {
  const { X, k } = table(name);
  const { centers } = await kmeans(X, { k });
  const own = options(k);
  const { seconds, result } = await time(() => explainableTree(X, { centers, threads, ...own }), { repeats: 9 });
  const theirs = call({ X, centers }, own.maxLeaves ?? k);
  const prices = `price ${result.price.toFixed(4)} against ${(theirs.cost / result.referenceCost).toFixed(4)}`;
  const agreement = `ARI between them ${adjustedRandIndex(result.labels, theirs.labels).toFixed(3)}`;
  compare(
    `${name}, ${result.method}, ${result.leafCount} leaves`,
    seconds,
    peerName,
    theirs.seconds,
    prices,
    agreement,
  );
}

export default {
  kauri: againstGemClus((k) => k),
  kauriLeaves: againstGemClus((k) => 4 * k),
  kauriUnlimited: againstGemClus(() => undefined, ['digits'], ['linear']),

  async kauriScale() {
    for (const maxLeaves of [10, 40, undefined]) {
      const fit = (rows, repeats) => inFreshProcess(import.meta.url, 'fitBlobs', { rows, maxLeaves, repeats });
      const [small, large, { peakBytes }] = [fit(1e5, 7), fit(1e6, 7), fit(1e6, 1)];
      const times = [small, large].map(({ result }) => duration(result.seconds));
      const peak = `peak ${megabytes(peakBytes)}, ${ratio(peakBytes, 8e7)} the data`;
      report(
        `100,000 and 1,000,000 × 10, ${large.result.leaves} leaves`,
        ...times,
        ratio(large.result.seconds, small.result.seconds),
        peak,
      );
    }
  },

  async kauriAgreement() {
    for (const [name, published] of Object.entries(PAPER_ARI)) {
      const scores = [];
      for (const { X, classes, k } of paperSamples(name)) {
        scores.push(adjustedRandIndex(classes, (await kauri(X, { maxClusters: k, maxLeaves: k })).labels));
      }
      report(name, `ARI ${mean(scores).toFixed(3)}`, `paper ${published.toFixed(2)}`);
    }
  },

  async price() {
    const published = { digits: [1.19, 3.96], letter: [1.19, 5.26], pendigits: [1.14, 3.7], iris: [1.04, 1.67] };
    for (const [name, [price, waes]] of Object.entries(published)) {
      const { X, k } = table(name);
      const models = [];
      for (let seed = 0; seed < 30; seed++) models.push(await explainableTree(X, { k, seed }));
      const average = (member) => mean(models.map((model) => model[member])).toFixed(3);
      report(name, `price ${average('price')}, thesis ${price}`, `WAES ${average('waes')}, thesis ${waes}`);
    }
  },

  async exkmc() {
    const call = (args, leaves) => peer('trees', 'exkmc', { ...args, leaves, threads }, { threads });
    for (const name of ['letter', 'shuttle']) {
      await againstPeer(name, () => ({ method: 'imm' }), 'ExKMC', call);
      await againstPeer(name, (k) => ({ method: 'exkmc', maxLeaves: 4 * k }), 'ExKMC', call);
    }
  },

  async shallow() {
    for (const name of ['letter', 'shuttle']) {
      for (const [method, lambda] of [
        ['shallow', 0.03],
        ['greedy', 0],
      ]) {
        await againstPeer(
          name,
          () => ({ method }),
          'ShallowTree',
          (args) => peer('trees', 'shallow', { ...args, depth_factor: lambda }, { threads }),
        );
      }
    }
  },
};
