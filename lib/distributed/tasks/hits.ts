// A search as tasks, and their results as the hits of one query after another.
import { callSync, type Handle } from '../../core/addon.js';
import { fingerprintsArg } from '../../core/fingerprint-args.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, runJob } from '../../core/jobs.js';
import { sortingMemory } from '../../core/memory.js';
import type { Saved } from '../../core/persistence.js';
import type { SimilarityHitTable, TanimotoIndex } from '../../index/tanimoto/index.js';
import type { Search } from '../../index/tanimoto/options.js';
import type { Engine } from '../engine.js';
import { type Holder, silently } from '../files.js';
import { resultName } from '../folder.js';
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
  const sorted = await sortRows(targets, holder, search, division.scratch);
  const sides = { targets: sorted, queries: queries ? await sortRows(queries, holder, search) : sorted };
  return PairsJob.plan(sides, hitCriteria(search, !queries), division, search);
}

/** The hits of the queries from `first` up to `end`. Each call must go on from where the last one's hits ended. */
export type HitSource = (first: number, end: number) => Promise<SimilarityHitTable>;

const MOST_SORTING_MEMORY = 64 << 20;
const HITS_PER_BATCH = 1 << 17;
/** A row and a score. */
const BYTES_PER_HIT = 12;

/** Sorts the results of tasks by query. What outgrows its memory waits in scratch files, until `holder` ends. */
export class HitGatherer {
  readonly #gatherer: Handle;
  readonly #maxMemory: number;
  readonly #run: Run;

  /** `queries` and `targets` count the row numbers of each side. */
  constructor(
    { maxMemory, ...shape }: { criteria: PairCriteria; queries: number; targets: number; maxMemory: number },
    folder: string,
    holder: Holder,
    run: Run,
  ) {
    const memory = sortingMemory(maxMemory, MOST_SORTING_MEMORY);
    this.#gatherer = holder.hold(callSync('gatherBegin', { ...shape, memory, folder }).gatherer);
    this.#maxMemory = maxMemory;
    this.#run = silently(run);
  }

  async add({ archive }: Saved): Promise<void> {
    await runJob('gatherAdd', { gatherer: this.#gatherer, archive }, this.#run);
  }

  /** Gives the hits of all the queries that are asked for. */
  readonly whole: HitSource = (first, end) => this.#take(first, end, Number.MAX_SAFE_INTEGER);

  /** Gives those of fewer queries if their hits are many, but always of one. */
  readonly some: HitSource = (first, end) =>
    this.#take(first, end, Math.min(HITS_PER_BATCH, Math.ceil(this.#maxMemory / 8 / BYTES_PER_HIT)));

  #take(first: number, end: number, enough: number): Promise<SimilarityHitTable> {
    const args = { gatherer: this.#gatherer, first, end, enough, maxMemory: this.#maxMemory };
    return runJob('gatherTake', args, this.#run);
  }
}

/** A caller that writes the hits as they come gives `streamed`, and then their number has no limit. */
export async function completeSearch(
  job: PairsJob,
  engine: Engine,
  search: Search,
  holder: Holder,
  { streamed = false } = {},
): Promise<HitSource> {
  const { criteria, sides, tasks } = job;
  const folder = await engine.complete(job, search, streamed ? Infinity : search.maxMemory);
  const shape = { criteria, queries: sides.queries.length, targets: sides.targets.length, maxMemory: search.maxMemory };
  const gatherer = new HitGatherer(shape, folder.path, holder, search);
  for (let task = 0; task < tasks; task++) {
    await folder.readOnce(resultName(task), 'result', search, (result) => gatherer.add(result));
    search.onProgress?.({ phase: 'reading results', done: task + 1, total: tasks });
  }
  return streamed ? gatherer.some : gatherer.whole;
}
