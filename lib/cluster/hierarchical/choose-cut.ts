// Where to cut a dendrogram, from its heights alone: in a wide gap between one merge and the next.
import { bestOf, countsFor, curveOf, type Trial, whyBest } from '../../auto/counts.js';
import type { Choice, CountRange } from '../../core/choice.js';
import type { Dendrogram } from './dendrogram.js';

/**
 * @internal A cut's score is its gap, as a share of the height above it, times the share of all pairs of rows that it
 * parts. Without the second factor the widest gap would often be the one below a single far row.
 */
export function chooseCut(tree: Dendrogram, k: 'auto' | CountRange, units: string) {
  const { leafCount, root } = tree;
  const { min, max: allowed } = countsFor(k, leafCount, { units });
  const max = k !== 'auto' && k.max !== undefined ? allowed : Math.min(allowed, min + 1.5 * Math.sqrt(leafCount));
  const trials: Trial[] = [];
  let parted = 0;
  for (let clusters = 2; clusters <= Math.min(max, leafCount); clusters++) {
    const undone = root + 2 - clusters;
    parted += (2 * tree.size(tree.left(undone)) * tree.size(tree.right(undone))) / leafCount ** 2;
    const gap = 1 - tree.height(undone - 1) / tree.height(undone);
    if (clusters >= min && Number.isFinite(gap)) trials.push({ value: clusters, score: gap * parted, clusters });
  }
  return {
    options: { k: trials.length > 0 ? bestOf(trials).value : min },
    reason: whyBest(trials, 'widest gap between merges, weighted by the pairs that the cut parts', ''),
    sampleSize: leafCount,
    curves: curveOf({ method: 'Hierarchical', setting: 'k', criterion: 'weighted gap' }, trials),
    warnings: [],
  } satisfies Choice;
}
