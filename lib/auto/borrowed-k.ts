// k for a method that is too slow to fit at many values: the one that a quick method chooses.
import { hierarchical } from '../cluster/hierarchical/hierarchical.js';
import { kmeans } from '../cluster/kmeans/kmeans.js';
import type { Choice, CountRange } from '../core/choice.js';
import { Fingerprints } from '../core/fingerprints.js';
import type { Run } from '../core/jobs.js';
import type { MatrixLike } from '../core/matrix.js';
import { drawSample, toRows } from './sample.js';

const MOLECULES_SAMPLED = 2000;

export async function borrowK(
  X: MatrixLike | Fingerprints,
  k: 'auto' | CountRange,
  seed: number,
  run: Run,
): Promise<Choice> {
  const rows = await toRows(X, run.signal);
  const [lender, model] =
    rows instanceof Fingerprints
      ? [
          'average linkage',
          (await hierarchical((await drawSample(rows, { size: MOLECULES_SAMPLED, seed }, run)).data, run)).cut({ k }),
        ]
      : ['k-means', await kmeans(rows, { k, seed, ...run })];
  const { options, reason, sampleSize, curves } = model.choice as Choice;
  return {
    options: { k: options.k },
    reason: `That is the choice of ${lender}. ${reason}`,
    sampleSize,
    curves,
    warnings: [],
  };
}
