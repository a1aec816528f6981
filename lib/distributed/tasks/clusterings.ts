// Clustering on neighbours that tasks have found. The clustering itself is the code that one machine runs.
import type { Handle } from '../../core/addon.js';
import { CoppiceError } from '../../core/errors.js';
import { fingerprintsArg } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import type { Run } from '../../core/jobs.js';
import type { ClusterModel } from '../../core/model.js';
import type { NeighborCutoff, NeighborFit } from '../../core/neighbor-fit.js';
import type { Engine } from '../engine.js';
import { Holder } from '../files.js';
import { neighborCriteria } from './criteria.js';
import { type Division, PairsJob, type Sorted, sortRows } from './pairs.js';

export async function planNeighbors(
  fps: Fingerprints,
  cutoff: NeighborCutoff,
  division: Division,
  holder: Holder,
  run: Run,
) {
  if (fingerprintsArg(fps, 'fps').rows === 0) throw new CoppiceError('INVALID_INPUT', 'fps has no rows');
  const sorted = await sortRows(fps, holder, run);
  return PairsJob.plan({ queries: sorted, targets: sorted }, neighborCriteria(cutoff), division, run);
}

/** Clusters from the opened results of all tasks. The rows are sorted only if they are not yet, and the method asks. */
export function clusterResults<Model extends ClusterModel>(
  method: NeighborFit<Model>,
  { fps, sorted, results }: { fps: Fingerprints; sorted?: Sorted; results: Handle[] },
  run: Run,
): Promise<Model> {
  return Holder.using((holder) =>
    method.fit(
      {
        fps,
        results: results.map((archive) => ({ archive })),
        sorted: async () => (sorted ?? (await sortRows(fps, holder, run))).sorted,
      },
      run,
    ),
  );
}

export function clusterOn<Model extends ClusterModel>(
  engine: Engine,
  fps: Fingerprints,
  method: NeighborFit<Model>,
  division: Division,
  run: Run,
): Promise<Model> {
  return Holder.using(async (holder) => {
    const job = await planNeighbors(fps, method.cutoff, division, holder, run);
    return job.complete(engine, run, method.maxMemory, (results) =>
      clusterResults(method, { fps, sorted: job.sides.targets, results }, run),
    );
  });
}
