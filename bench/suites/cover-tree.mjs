// The 10 nearest neighbours of rows that the index has not seen, against scikit-learn. embeddings.mjs has wide rows.
import assert from 'node:assert/strict';
import { availableParallelism } from 'node:os';
import { CoverTree } from 'coppice';
import { compare, duration, ratio, time } from '../support/measure.mjs';
import { peer } from '../support/peer.mjs';
import { holdOut, vectorSets } from '../support/vector-sets.mjs';

const threads = availableParallelism();
const k = 10;

async function race(name, every, tolerance, runPeers) {
  const { kept: X, held: queries } = holdOut(vectorSets[name](), every);
  const build = await time(() => CoverTree.build(X, { threads }));
  const { seconds, result } = await time(() => build.result.searchMany(queries, { k, threads }), { repeats: 10 });
  for (const theirs of runPeers({ X, queries, k })) {
    // Rows at equal distances may differ, so the distances are compared.
    assert.equal(theirs.distances.length, result.distances.length);
    assert(result.distances.every((distance, i) => Math.abs(distance - theirs.distances[i]) <= tolerance));
    const building = `building ${duration(build.seconds)} against ${duration(theirs.build)}`;
    const both = `both ${ratio(theirs.build + theirs.seconds, build.seconds + seconds)}`;
    compare(`${name}, ${queries.rows} queries`, seconds, theirs.name, theirs.seconds, building, both);
  }
}

const scikitLearn = (algorithms) => (args) =>
  peer('cover-tree', 'scikit_learn', { ...args, algorithms, threads }, { threads }).runs;

export default {
  // On three columns brute force is far behind both trees.
  skin: () => race('skin', 20, 1e-9, scikitLearn(['kd_tree', 'ball_tree'])),
  letter: () => race('letter', 5, 1e-9, scikitLearn(['kd_tree', 'ball_tree', 'brute'])),
};
