// A CoverTree that has taken 100,000 single adds and removes, against one built afresh from the same rows.
import assert from 'node:assert/strict';
import { CoverTree, load } from 'coppice';
import { random } from '../../test/support/data.mjs';
import { inFolder } from '../support/folder.mjs';
import { duration, megabytes, ratio, report, time } from '../support/measure.mjs';
import { clinc150, holdOut, perturbed, vectorSets } from '../support/vector-sets.mjs';

const CHANGES = 100_000;
// The cost rises and falls as trees merge, so it is measured at several moments.
const MOMENTS = 5;
const options = { k: 10, threads: 1 };

const rowOf = ({ data, cols }, row) => data.subarray(row * cols, (row + 1) * cols);
const firstRows = ({ data, cols }, rows) => ({ data: data.subarray(0, rows * cols), rows, cols });

async function oneByOne(tree, queries) {
  for (let q = 0; q < 100; q++) await tree.search(rowOf(queries, q), options);
}

/** How many times as long the first of two trees takes, from the best of several turns each. */
async function slowdown(trees, work) {
  const best = [Infinity, Infinity];
  for (let turn = 0; turn < 10; turn++) {
    const { seconds } = await time(() => work(trees[turn % 2]), { repeats: 1 });
    best[turn % 2] = Math.min(best[turn % 2], seconds);
  }
  return best[0] / best[1];
}

/** The index holds four fifths of the rows. Each step adds one of the others, and removes one, both at random. */
async function churn(name, { kept: X, held: queries }) {
  const rng = random(5);
  const outside = Array.from({ length: X.rows }, (_, source) => source);
  const takeFrom = (list) => {
    const at = rng.below(list.length);
    [list[at], list[list.length - 1]] = [list.at(-1), list[at]];
    return list.pop();
  };
  const inside = Array.from({ length: Math.floor(0.8 * X.rows) }, (_, row) => ({ row, source: takeFrom(outside) }));
  const afresh = () => CoverTree.build(inside.toSorted((a, b) => a.row - b.row).map(({ source }) => rowOf(X, source)));
  const tree = await afresh();
  const [batched, single] = [[], []];
  let changing = 0;
  for (let moment = 0; moment < MOMENTS; moment++) {
    const start = performance.now();
    for (let step = 0; step < CHANGES / MOMENTS / 2; step++) {
      const source = takeFrom(outside);
      inside.push({ row: await tree.add([rowOf(X, source)]), source });
      const gone = takeFrom(inside);
      await tree.remove(gone.row);
      outside.push(gone.source);
    }
    changing += (performance.now() - start) / 1000;
    const trees = [tree, await afresh()];
    const [ours, fresh] = await Promise.all(trees.map((each) => each.searchMany(queries, options)));
    assert.deepEqual(ours.distances, fresh.distances);
    batched.push(await slowdown(trees, (each) => each.searchMany(queries, options)));
    single.push(await slowdown(trees, (each) => oneByOne(each, queries)));
    trees[1].dispose();
  }
  const shown = (ratios) => `${ratio(ratios.at(-1), 1)} (at worst ${ratio(Math.max(...ratios), 1)})`;
  report(name, `a change ${duration(changing / CHANGES)}`, `single ${shown(single)}`, `batched ${shown(batched)}`);
}

export default {
  clinc150: async () => churn('clinc150', holdOut(await clinc150(), 48)),
  skin: () => churn('skin', holdOut(vectorSets.skin(), 20)),
  letter: () => churn('letter', holdOut(vectorSets.letter(), 10)),

  opening: inFolder(async (pathOf) => {
    const { kept, held: queries } = holdOut(await clinc150(), 48);
    const X = perturbed(kept, 250_000, 0.3);
    const path = pathOf('vectors.coppice');
    const built = await CoverTree.build(X, { metric: 'cosine' });
    await built.save(path);
    const { seconds, result: tree } = await time(() => load(path));
    const first = await time(() => tree.searchMany(firstRows(queries, 1), options), { repeats: 1 });
    assert.deepEqual(first.result, await built.searchMany(firstRows(queries, 1), options));
    const held = `${megabytes(tree.memoryBytes)} of its own against ${megabytes(built.memoryBytes)}`;
    report('250,000 × 384', `opening ${duration(seconds)}`, `first search ${duration(first.seconds)}`, held);
  }),
};
