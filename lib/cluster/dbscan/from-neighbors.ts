import { fingerprintsArg } from '../../core/fingerprint-args.js';
import { runJob } from '../../core/jobs.js';
import type { NeighborFit } from '../../core/neighbor-fit.js';
import { maxMemory, number, oneOf, type Parsed, withDefault } from '../../core/options.js';
import { schema } from './dbscan.js';
import { DbscanModel } from './model.js';

/** The options for fingerprints. Here the pairs are held in memory, which `maxMemory` bounds. */
export const dbscanNeighborSchema = {
  eps: number(0, 1),
  minPts: schema.minPts,
  metric: withDefault(oneOf(['tanimoto']), 'tanimoto'),
  maxMemory,
};

export function dbscanFromNeighbors({
  eps,
  minPts,
  metric,
  maxMemory,
}: Parsed<typeof dbscanNeighborSchema>): NeighborFit<DbscanModel> {
  return {
    cutoff: { distance: eps },
    maxMemory,
    async fit({ fps, results }, run) {
      const args = { minPts, metric, X: fingerprintsArg(fps, 'fps'), maxMemory, results };
      return new DbscanModel(await runJob('gatherDbscan', args, run), { eps, minPts, metric });
    },
  };
}
