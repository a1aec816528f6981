import { hierarchical, minSpacing, separated, splitByClusters, TanimotoIndex } from 'coppice';
import { heightsOf } from '../../test/hierarchical/reference.mjs';
import { blobs, random } from '../../test/support/data.mjs';
import { publicTable } from '../../test/support/public-data.mjs';
import { compare, duration, inFreshProcess, megabytes, peakBytes, ratio, report, time } from '../support/measure.mjs';
import { molecules } from '../support/molecules.mjs';
import { peer } from '../support/peer.mjs';

const ONE = { threads: 1 };
const total = (values) => values.reduce((a, b) => a + b, 0);

function requireClose(ours, theirs, what) {
  const worst = ours.reduce((most, value, i) => Math.max(most, Math.abs(value - theirs[i]) / (theirs[i] || 1)), 0);
  if (!(worst < 1e-9)) throw new Error(`${what} differ by ${worst}`);
  return `${what} within ${worst.toExponential(0)}`;
}

/** Letter's values are small integers. With a little noise no distances tie, so there is one right hierarchy. */
function tieFreeLetter() {
  const [letter, rng] = [publicTable('letter'), random(1)];
  return { ...letter, data: letter.data.map((value) => value + 0.01 * rng()) };
}

// fastcluster has one thread.
async function againstFastcluster(name, X, linkage, { sameAnswer }) {
  const { seconds, result } = await time(() => hierarchical(X, { linkage, ...ONE }), { repeats: 3 });
  const other = peer('linkage', 'fastcluster_linkage', { X, method: linkage }, ONE);
  const check = sameAnswer ? requireClose(heightsOf(result), other.heights, 'heights') : 'ties fall differently';
  compare(`${name}, ${linkage}`, seconds, `fastcluster.${other.routine}`, other.seconds, check);
}

/** For a fresh process: how far a fit raises the peak memory. Data come from blobs or files that leave little garbage. */
export async function growth({ set, rows, linkage }) {
  const X = set ? (await molecules(set)).slice(0, rows) : blobs({ rows, cols: 3, clusters: 20 });
  globalThis.gc();
  const before = process.memoryUsage.rss();
  await hierarchical(X, { linkage });
  return peakBytes() - before;
}

export default {
  async letter() {
    const X = tieFreeLetter();
    for (const linkage of ['ward', 'average', 'single']) {
      await againstFastcluster('letter without ties', X, linkage, { sameAnswer: true });
    }
  },

  async ties() {
    const X = publicTable('letter');
    for (const linkage of ['ward', 'average', 'single']) {
      await againstFastcluster('letter', X, linkage, { sameAnswer: linkage === 'single' });
    }
  },

  async scipy() {
    const X = tieFreeLetter();
    for (const linkage of ['ward', 'average', 'single']) {
      const { merges } = peer('linkage', 'scipy_linkage', { X, method: linkage }, ONE);
      report(
        `letter without ties, ${linkage}`,
        requireClose((await hierarchical(X, { linkage })).merges, merges, 'tables'),
      );
    }
  },

  async skin() {
    const X = publicTable('skin');
    for (const threads of [1, 2]) {
      const { seconds, result } = await time(() => hierarchical(X, { linkage: 'single', threads }));
      for (const name of threads === 1 ? ['genieclust', 'mlpack'] : ['genieclust']) {
        const other = peer('linkage', `${name}_tree`, { X }, { threads });
        const check = requireClose([total(heightsOf(result))], [other.total], 'lengths');
        compare(`spanning tree of skin, ${threads} threads`, seconds, name, other.seconds, check);
      }
    }
  },

  async chembl() {
    const fps = await molecules('chembl.morgan2-2048');
    const index = await TanimotoIndex.build(fps);
    const nearest = await time(() => index.searchSelf({ k: 1 }), { repeats: 1 });
    const tree = await time(() => hierarchical(fps, { linkage: 'single' }), { repeats: 1 });
    const cost = `${ratio(tree.seconds, nearest.seconds)} its time`;
    report(
      'spanning tree of chembl',
      duration(tree.seconds),
      `searchSelf({ k: 1 }) ${duration(nearest.seconds)}`,
      cost,
    );
  },

  async split() {
    const fps = await molecules('bl-actives.morgan2-2048');
    const { seconds, result: model } = await time(() => separated(fps, { k: 10, minSize: 2000 }));
    const { train, validation, test, parts } = splitByClusters(model.labels);
    const sizes = [train, validation, test].map(({ length }) => length).join(' / ');
    const apart = `clusters ${model.minSpacing.toFixed(3)} apart, parts ${(await minSpacing(fps, parts)).toFixed(3)}`;
    report('separated on bl-actives, k = 10, minSize 2,000', duration(seconds), apart, sizes);
  },

  async digits() {
    const X = publicTable('digits');
    for (const variant of [
      { objective: 'minSpacing' },
      { objective: 'mstCost' },
      { objective: 'mstCost', fast: true },
    ]) {
      const { seconds, result: model } = await time(() => separated(X, { k: 10, minSize: 93, ...variant }));
      const figures = [`spacing ${model.minSpacing.toFixed(2)}`, `MST cost ${model.mstCost.toFixed(2)}`];
      report(
        `digits, ${JSON.stringify(variant)}`,
        duration(seconds),
        ...figures,
        `smallest ${Math.min(...model.sizes)}`,
      );
    }
  },

  async memory() {
    const jobs = [
      ...[250_000, 1_000_000].map((rows) => ({ rows, linkage: 'single' })),
      ...[50_000, 200_000].map((rows) => ({ rows, linkage: 'ward' })),
      { rows: 20_000, linkage: 'average' },
      ...[84_660, 169_320].map((rows) => ({ set: 'chembl.morgan2-2048', rows, linkage: 'single' })),
    ];
    for (const job of jobs) {
      const { result: bytes } = inFreshProcess(import.meta.url, 'growth', job);
      const name = `${job.linkage} on ${job.rows} rows of ${job.set ?? '3 columns'}`;
      report(name, megabytes(bytes), `${Math.round(bytes / job.rows)} bytes a row`);
    }
  },
};
