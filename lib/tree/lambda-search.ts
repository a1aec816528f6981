// The thesis's binary search for ExShallow's λ (section 4.5.3): lower when the tree costs too much, higher when its
// rules are too long. Neither moves strictly one way with λ, so every tree that was built is a candidate.
import { short } from '../core/model.js';

interface Judged {
  price: number;
  waes: number;
}

const MOST_TREES = 12;

/** @internal The first tree that meets both goals; else the shortest within `maxPrice`; else the cheapest. */
export async function searchLambda<T extends Judged>(
  build: (lambda: number) => Promise<T>,
  start: number,
  goals: { maxPrice: number | undefined; maxWaes: number | undefined },
): Promise<{ best: T; warnings: string[] }> {
  const { maxPrice = Infinity, maxWaes = 0 } = goals;
  const trees: T[] = [];
  let [low, high, lambda] = [0, Infinity, start];
  while (trees.length < MOST_TREES && high > 0) {
    const tree = await build(lambda);
    if (tree.price <= maxPrice && tree.waes <= maxWaes) return { best: tree, warnings: [] };
    trees.push(tree);
    if (tree.price > maxPrice) high = lambda;
    else low = lambda;
    lambda = high === Infinity ? 2 * lambda || 0.03 : (low + high) / 2;
    // Halving never reaches ExGreedy, so it takes the last turn.
    if (low === 0 && high < Infinity && trees.length === MOST_TREES - 1) lambda = 0;
  }
  const [shortest] = trees
    .filter(({ price }) => price <= maxPrice)
    .sort((a, b) => a.waes - b.waes || a.price - b.price);
  if (shortest && goals.maxWaes === undefined) return { best: shortest, warnings: [] };
  const best = shortest ?? trees.sort((a, b) => a.price - b.price)[0];
  const missed = shortest ? `maxWaes = ${maxWaes}` : `maxPrice = ${maxPrice}`;
  const reached = `price ${short(best.price)} and WAES ${short(best.waes)}`;
  return { best, warnings: [`No lambda that was tried meets ${missed}. The nearest tree has ${reached}`] };
}
