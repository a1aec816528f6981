// Butina and DBSCAN on neighbours that tasks have found. The clustering itself is the code that one machine runs.
import type { butinaSchema } from '../../cluster/butina/butina.js';
import { ButinaModel } from '../../cluster/butina/model.js';
import { DbscanModel } from '../../cluster/dbscan/model.js';
import type { Handle } from '../../core/addon.js';
import { CoppiceError } from '../../core/errors.js';
import { fingerprintsArg } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, runJob } from '../../core/jobs.js';
import type { ClusterModel } from '../../core/model.js';
import { integer, maxMemory, number, oneOf, type Parsed, withDefault } from '../../core/options.js';
import type { Engine } from '../engine.js';
import { Holder } from '../files.js';
import { type Division, PairsJob, type Sorted, sortRows } from './pairs.js';
import { neighboursQuestion, type Question } from './question.js';

/** The rows, and the files that hold their pairs. */
export interface Neighbours {
  fps: Fingerprints;
  /** If they are at hand already. */
  sorted?: Sorted;
  results: Handle[];
}

export interface NeighbourMethod<Model extends ClusterModel = ClusterModel> {
  question: Question;
  maxMemory: number;
  fit(neighbours: Neighbours, run: Run): Promise<Model>;
}

export function butinaMethod(settings: Parsed<typeof butinaSchema>): NeighbourMethod<ButinaModel> {
  const { threshold, reorder, maxMemory } = settings;
  return {
    question: neighboursQuestion({ threshold }),
    maxMemory,
    fit: ({ fps, sorted: given, results }, run) =>
      Holder.using(async (holder) => {
        const { sorted } = given ?? (await sortRows(fps, holder, run));
        const args = { sorted, reorder, maxMemory, results: results.map((archive) => ({ archive })) };
        const fit = await runJob('gatherButina', args, run);
        return new ButinaModel(fit, { threshold, reorder, bits: fps.bits, type: fps.type });
      }),
  };
}

export const dbscanSchema = {
  eps: number(0, 1),
  minPts: withDefault(integer(1), 5),
  metric: withDefault(oneOf(['tanimoto']), 'tanimoto'),
  maxMemory,
};

export function dbscanMethod(settings: Parsed<typeof dbscanSchema>): NeighbourMethod<DbscanModel> {
  const { eps, minPts, metric, maxMemory } = settings;
  return {
    question: neighboursQuestion({ distance: eps }),
    maxMemory,
    async fit({ fps, results }, run) {
      const X = fingerprintsArg(fps, 'fps');
      const args = { eps, minPts, metric, X, maxMemory };
      const fit = await runJob('gatherDbscan', { ...args, results: results.map((archive) => ({ archive })) }, run);
      return new DbscanModel(fit, { eps, minPts, metric });
    },
  };
}

export async function planNeighbours(
  fps: Fingerprints,
  question: Question,
  division: Division,
  holder: Holder,
  run: Run,
) {
  if (fingerprintsArg(fps, 'fps').rows === 0) throw new CoppiceError('INVALID_INPUT', 'fps has no rows');
  const sorted = await sortRows(fps, holder, run);
  return PairsJob.plan({ queries: sorted, targets: sorted }, question, division, run);
}

export function clusterOn<Model extends ClusterModel>(
  engine: Engine,
  fps: Fingerprints,
  method: NeighbourMethod<Model>,
  division: Division,
  run: Run,
): Promise<Model> {
  return Holder.using(async (holder) => {
    const job = await planNeighbours(fps, method.question, division, holder, run);
    return job.complete(engine, run, method.maxMemory, (results) =>
      method.fit({ fps, sorted: job.sides.targets, results }, run),
    );
  });
}
