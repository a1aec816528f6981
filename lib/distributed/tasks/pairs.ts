// A job that finds similar pairs: a search, or the neighbours that feed Butina and DBSCAN.
import { tmpdir } from 'node:os';
import { addon, type Handle } from '../../core/addon.js';
import { expected } from '../../core/errors.js';
import { fingerprintsArg } from '../../core/fingerprint-args.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type Run, runJob } from '../../core/jobs.js';
import type { Snapshot } from '../../core/persistence.js';
import { TanimotoIndex } from '../../index/tanimoto/tanimoto-index.js';
import type { Engine, Job } from '../engine.js';
import { Holder, silently } from '../files.js';
import { hashOf, type JobFolder, jobName, resultName } from '../folder.js';
import type { PairCriteria } from './criteria.js';
import { Plan, type Side, stripeName, stripesOf, TileRunner } from './tiles.js';

/** Fingerprints in the order of their popcounts. */
export interface Sorted {
  sorted: Handle;
  checksums: Uint8Array;
  bits: number;
  /** The rows that are there, and the row numbers given out. */
  size: number;
  length: number;
}

/** An index that rows have joined or left is written anew, to a scratch file in `folder`. */
export async function sortRows(
  rows: Fingerprints | TanimotoIndex,
  holder: Holder,
  run: Run,
  folder = tmpdir(),
): Promise<Sorted> {
  const sorted = await Holder.using(async (passing) => {
    let index: Handle;
    if (rows instanceof TanimotoIndex) index = await rows.pin();
    else if (rows instanceof Fingerprints) {
      const args = { fingerprints: fingerprintsArg(rows, 'fps'), layout: 'auto' } as const;
      ({ index } = await runJob('tanimotoBuild', args, run));
    } else throw expected('Fingerprints or a TanimotoIndex', 'targets', rows);
    return runJob('tilesSort', { index: passing.hold(index), folder }, silently(run));
  });
  holder.hold(sorted.sorted);
  return sorted;
}

export interface Division {
  /** The most tasks. By default their number follows from the work. */
  tasks?: number | undefined;
  /** Lets tests cut a small library into many stripes. */
  stripeRows?: number | undefined;
  /** The folder for scratch files. */
  scratch?: string | undefined;
}

// A query is prepared anew for each stripe of targets, which must be long for that to cost little. Past 134 million
// rows the stripes grow instead of multiplying, and so the plan stays small.
const LEAST_STRIPE_ROWS = 1 << 19;
const MOST_STRIPES = 256;
/** A stripe of whole blocks shares the memory of its index. */
const BLOCK_ROWS = 512;

export class PairsJob implements Job {
  readonly name: string;
  readonly tasks: number;

  private constructor(
    readonly sides: Record<Side, Sorted>,
    readonly criteria: PairCriteria,
    private readonly stripeRows: number,
    private readonly plan: Plan,
  ) {
    const { queries, targets } = sides;
    const shapes = [queries, targets].map(({ bits, size, length }) => [bits, size, length]);
    // The keys are part of a job's name, which must stay as it is for finished tasks to be found again.
    const hash = hashOf({ question: criteria, stripeRows, shapes });
    this.name = jobName(hash.update(plan.fields).update(queries.checksums).update(targets.checksums));
    this.tasks = plan.tasks;
  }

  /** In a search of a set against itself, both sides are that set. */
  static async plan(
    sides: Record<Side, Sorted>,
    criteria: PairCriteria,
    division: Division,
    run: Run,
  ): Promise<PairsJob> {
    const { queries, targets } = sides;
    const longest = Math.max(queries.size, targets.size);
    const blocks = Math.ceil(longest / MOST_STRIPES / BLOCK_ROWS);
    const { tasks = 0, stripeRows = Math.max(LEAST_STRIPE_ROWS, blocks * BLOCK_ROWS) } = division;
    const args = { queries: queries.sorted, targets: targets.sorted, criteria, stripeRows, tasks };
    const { tiles } = await runJob('tilesPlan', args, silently(run));
    return new PairsJob(sides, criteria, stripeRows, new Plan(tiles));
  }

  async stage(folder: JobFolder, run: Run): Promise<void> {
    const needed = new Map<string, [Side, number]>();
    for (const tile of this.plan.tiles()) {
      for (const stripe of stripesOf(tile, this.criteria)) needed.set(stripeName(...stripe), stripe);
    }
    let done = 0;
    for (const [name, [side, stripe]] of needed) {
      run.onProgress?.({ phase: 'sharing the input', done: done++, total: needed.size });
      if (await folder.holds(name, 'stripe', run)) continue;
      const object = await this.#cut(side, stripe, run);
      await folder.write(name, 'stripe', { meta: {}, object, release: () => addon.dispose(object) }, run);
    }
    if (await folder.holds('job', 'job', run)) return;
    const meta = { ...this.criteria, type: 'pairs', tasks: this.tasks };
    await folder.write('job', 'job', { meta, arrays: { tiles: this.plan.fields } }, run);
  }

  /** Runs one task here, with a folder only for scratch files. A task past the last has no tiles. */
  async perform(task: number, scratch: string, run: Run): Promise<Snapshot> {
    const runner = new TileRunner(this.plan, this.criteria, (side, stripe) => this.#cut(side, stripe, run));
    return runner.perform(task, scratch, run).finally(() => runner.dispose());
  }

  /** Runs all tasks on an engine, and hands their results to `gather`. */
  async complete<T>(
    engine: Engine,
    run: Run,
    maxMemory: number,
    gather: (results: Handle[]) => Promise<T>,
  ): Promise<T> {
    const folder = await engine.complete(this, run, maxMemory);
    return Holder.using(async (holder) => {
      const results: Handle[] = [];
      for (let task = 0; task < this.tasks; task++) {
        results.push(holder.hold((await folder.open(resultName(task), 'result', run)).archive));
        run.onProgress?.({ phase: 'reading results', done: task + 1, total: this.tasks });
      }
      return gather(results);
    });
  }

  async #cut(side: Side, stripe: number, run: Run): Promise<Handle> {
    const { sorted, size } = this.sides[side];
    const begin = stripe * this.stripeRows;
    const args = { sorted, begin, end: Math.min(size, begin + this.stripeRows) };
    return (await runJob('stripeCut', args, silently(run))).stripe;
  }
}
