// Diverse picks against RDKit's pickers, and splits without leaks.
import assert from 'node:assert/strict';
import { Fingerprints, pick, splitBySimilarity, TanimotoIndex } from 'coppice';
import { readFingerprints } from 'coppice/io';
import { publicPath } from '../../test/support/public-data.mjs';
import { compare, duration, ratio, report, time } from '../support/measure.mjs';
import { everyNth, molecules } from '../support/molecules.mjs';
import { peer } from '../support/peer.mjs';

const threads = 1;
const rdkit = (name, { data, bits }, args) => peer('tanimoto', name, { data, bits, ...args }, { threads });

/** No row of one part has a hit in another, and the best score is the one stated. */
async function checkSplit(fps, { train, test, highestSimilarity }) {
  const index = await TanimotoIndex.build(fps.select(train));
  const { scores } = await index.searchMany(fps.select(test), { k: 1, threshold: highestSimilarity });
  assert.equal(
    scores.reduce((best, score) => Math.max(best, score), 0),
    highestSimilarity,
  );
}

export default {
  async maxmin() {
    const fps = await molecules('chembl.morgan2-2048');
    const ours = await time(() => pick(fps, { count: 1000, threads }));
    const theirs = rdkit('maxmin', fps, { count: 1000, first: 1 });
    assert.deepEqual(ours.result.indices, theirs.picks);
    compare('MaxMin, 1,000 of chembl', ours.seconds, 'RDKit', theirs.seconds);
  },

  async against() {
    const some = everyNth(await molecules('chembl.morgan2-2048'), 120_000);
    const rows = [...Array(some.length).keys()];
    const [against, fps] = [
      some.select(rows.filter((row) => row % 6 === 0)),
      some.select(rows.filter((row) => row % 6)),
    ];
    const ours = await time(() => pick(fps, { count: 1000, against, threads }));
    const both = Fingerprints.from(Buffer.concat([against.data, fps.data]), { bits: fps.bits });
    const theirs = rdkit('maxmin', both, { count: against.length + 1000, first: against.length });
    assert.deepEqual(
      ours.result.indices,
      theirs.picks.slice(against.length).map((row) => row - against.length),
    );
    compare('MaxMin, 1,000 of 100,000 against 20,000 others', ours.seconds, 'RDKit', theirs.seconds);
  },

  async leader() {
    const fps = everyNth(await molecules('chembl.morgan2-2048'), 50_000);
    const ours = await time(() => pick(fps, { method: 'leader', threshold: 0.35, threads }));
    const theirs = rdkit('leader', fps, { distance: 0.65 });
    assert.deepEqual(ours.result.indices, theirs.picks);
    compare('Leader on 50,000 at 0.35', ours.seconds, 'RDKit', theirs.seconds, `${theirs.picks.length} picks`);
  },

  async split() {
    const fps = await molecules('chembl.morgan2-2048');
    const ours = await time(() => splitBySimilarity(fps, { threshold: 0.6, fractions: [0.8, 0.2] }), { repeats: 3 });
    const index = await TanimotoIndex.build(fps);
    const search = await time(() => index.searchSelf({ threshold: 0.6 }), { repeats: 3 });
    await checkSplit(fps, ours.result);
    report(
      'splitting chembl at 0.6',
      duration(ours.seconds),
      `searchSelf ${duration(search.seconds)}`,
      `${ratio(ours.seconds, search.seconds)} the time`,
    );
  },

  async drop() {
    const fps = await readFingerprints(publicPath('molecules', 'bl-actives.tsv.gz'));
    const { seconds, result } = await time(
      () => splitBySimilarity(fps, { threshold: 0.4, fractions: [0.8, 0.2], drop: true }),
      { repeats: 1 },
    );
    await checkSplit(fps, result);
    const kept = (100 * (1 - result.dropped.length / fps.length)).toFixed(1);
    report(
      'splitting bl-actives at 0.4, with drop',
      duration(seconds),
      `keeps ${kept}%`,
      `sizes ${result.sizes.join(', ')}`,
    );
  },
};
