// A search as tasks, and their results as one table.
import type { Handle } from '../../core/addon.js';
import { fingerprintsArg } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, runJob } from '../../core/jobs.js';
import type { SimilarityHitTable, TanimotoIndex } from '../../index/tanimoto/index.js';
import type { Search } from '../../index/tanimoto/options.js';
import type { Engine } from '../engine.js';
import { type Holder, silently } from '../files.js';
import { hitCriteria, type PairCriteria } from './criteria.js';
import { type Division, PairsJob, sortRows } from './pairs.js';

/** Without `queries`, the targets are searched against themselves. */
export interface SearchSides {
  targets: Fingerprints | TanimotoIndex;
  queries: Fingerprints | undefined;
}

export async function planSearch(
  { targets, queries }: SearchSides,
  search: Search,
  division: Division,
  holder: Holder,
) {
  if (queries) fingerprintsArg(queries, 'queries', targets);
  const sorted = await sortRows(targets, holder, search);
  const sides = { targets: sorted, queries: queries ? await sortRows(queries, holder, search) : sorted };
  return PairsJob.plan(sides, hitCriteria(search, !queries), division, search);
}

/** The hits of the queries from `first` up to `end`. */
export type HitSource = (first: number, end: number) => Promise<SimilarityHitTable>;

/** `shape` counts the row numbers of each side. The hits last as long as `holder`. */
export async function gatherHits(
  results: Handle[],
  shape: { criteria: PairCriteria; queries: number; targets: number; maxMemory: number },
  holder: Holder,
  run: Run,
): Promise<HitSource> {
  const args = { ...shape, results: results.map((archive) => ({ archive })) };
  const hits = holder.hold((await runJob('gatherHits', args, run)).hits);
  return (first, end) => runJob('gatheredTable', { hits, first, end }, silently(run));
}

export function completeSearch(job: PairsJob, engine: Engine, search: Search, holder: Holder): Promise<HitSource> {
  const { criteria, sides } = job;
  const shape = { criteria, queries: sides.queries.length, targets: sides.targets.length, maxMemory: search.maxMemory };
  return job.complete(engine, search, search.maxMemory, (results) => gatherHits(results, shape, holder, search));
}
