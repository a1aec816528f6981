// A snapshot of a CF-tree as `kmeans` sees it: weighted means, and ways to draw starting centres from them.

import { runJob } from '../../core/jobs.js';
import { type CFOutline, requireLeaves } from './snapshot.js';
import type { Summary } from './summary.js';

/** @internal */
export function toSummary(outline: CFOutline): Summary {
  const { means, weights, deviations } = requireLeaves(outline);
  return {
    means,
    weights,
    deviation: deviations.reduce((sum, deviation) => sum + deviation, 0),
    inits: ['k-means++', 'intercluster', 'unweighted', 'trunk', 'tree'],
    async start(request, run) {
      // The starts use no spreads, so they are not copied.
      const args = { ...request, outline: { ...outline, leaves: { means, weights, deviations } } };
      return (await runJob('cfTreeStart', args, run)).centers;
    },
  };
}
