// Drives a native tree from its first row to its finish.
import { addon, callSync, type Handle } from '../../core/addon.js';
import { batchesOf, type FingerprintSource, forEachBatch, type ShardSummaries } from '../../core/batch-fit.js';
import { CoppiceError } from '../../core/errors.js';
import { type FingerprintKind, fingerprintsArg } from '../../core/fingerprint-args.js';
import { Fingerprints, MAX_BITS } from '../../core/fingerprints.js';
import { type Run, runJob } from '../../core/jobs.js';
import { integer, optional, text } from '../../core/options.js';
import { Pacer } from '../../core/pace.js';
import type { Saved } from '../../core/persistence.js';
import type { FinishedTree } from './native.js';
import { settingsSchema } from './options.js';

/** @internal */
export interface Grown extends FinishedTree, FingerprintKind {
  tree: Handle;
}

/** A job copies so small a piece as it starts, so a source may use its buffer again for the next batch. */
const BYTES_PER_JOB = 1 << 20;

/** @internal */
export async function restoreTree(saved: Saved, run: Run) {
  const { bits, type, ...settings } = saved.meta({
    ...settingsSchema,
    bits: integer(1, MAX_BITS),
    type: optional(text),
  });
  const restored = await runJob(
    'bitbirchRestore',
    { archive: saved.archive, bits, threshold: settings.threshold },
    run,
  );
  return { grown: { ...restored, bits, type } satisfies Grown, settings };
}

/** @internal */
export class Growth {
  readonly #quietly: Run;
  #tree: Handle | undefined;
  #kind: FingerprintKind | undefined;

  private constructor(
    private readonly threshold: number,
    private readonly maxMemory: number,
    private readonly run: Run,
  ) {
    this.#quietly = { ...run, onProgress: undefined };
  }

  /** Finishes the tree that `work` grows, and frees it if anything fails. Undefined if it got no rows. */
  static async of(
    { threshold, maxClusters, maxMemory }: { threshold: number; maxClusters?: number; maxMemory: number },
    run: Run,
    work: (growth: Growth) => Promise<void>,
  ): Promise<Grown | undefined> {
    const growth = new Growth(threshold, maxMemory, run);
    try {
      await work(growth);
      const [tree, kind] = [growth.#tree, growth.#kind as FingerprintKind];
      if (!tree) return undefined;
      const watched = maxClusters === undefined ? growth.#quietly : run;
      const finished = await runJob('bitbirchFinish', { tree, maxClusters, maxMemory }, watched);
      addon.account(tree);
      return { ...finished, ...kind, tree };
    } catch (error) {
      if (growth.#tree) addon.dispose(growth.#tree);
      throw error;
    }
  }

  /** Starts from a copy of a finished tree. */
  async copy(tree: Handle, { bits, type }: FingerprintKind): Promise<void> {
    this.#kind = { bits, type };
    this.#tree = (await runJob('bitbirchCopy', { tree }, this.#quietly)).tree;
  }

  add(source: FingerprintSource): Promise<void> {
    return this.#pass('bitbirchAdd', 'clustering', source);
  }

  /** `source` has all the rows so far. */
  async refine(count: number, source: FingerprintSource): Promise<void> {
    if (!this.#tree || count === 0) return;
    await runJob('bitbirchBreak', { tree: this.#tree, count }, this.run);
    await this.#pass('bitbirchReinsert', 'reading again', source);
  }

  /** In the order of the shards, with one in memory at a time. */
  async merge({ shards, rows, turnRows, read }: ShardSummaries): Promise<void> {
    const turns = Math.ceil(rows / turnRows);
    for (let i = 0; i < Math.min(shards, turns); i++) {
      const starts = Uint32Array.from(
        { length: Math.ceil((turns - i) / shards) },
        (_, j) => (j * shards + i) * turnRows,
      );
      const lengths = starts.map((start) => Math.min(turnRows, rows - start));
      await read(i, async (saved) => {
        const { grown } = await restoreTree(saved, this.#quietly);
        try {
          const args = { tree: this.#treeFor(grown), shard: grown.tree, starts, lengths, rows };
          await runJob('bitbirchMerge', { ...args, maxMemory: this.maxMemory }, this.#quietly);
        } finally {
          addon.dispose(grown.tree);
        }
      });
      this.run.onProgress?.({ phase: 'merging trees', done: i + 1, total: Math.min(shards, turns) });
    }
  }

  #treeFor({ bits, type }: FingerprintKind): Handle {
    this.#kind = { bits, type: this.#kind?.type ?? type };
    this.#tree ??= callSync('bitbirchCreate', { bits, threshold: this.threshold }).tree;
    return this.#tree;
  }

  /** The source makes its next batch while the last piece of one is inserted. */
  async #pass(job: 'bitbirchAdd' | 'bitbirchReinsert', phase: string, source: FingerprintSource): Promise<void> {
    const pacer = new Pacer(this.run);
    const total = source instanceof Fingerprints ? source.length : 0;
    let [done, running] = [0, Promise.resolve()];
    try {
      await forEachBatch(batchesOf(source), this.run.signal, async (batch) => {
        const { data, rows, bits } = fingerprintsArg(batch, total ? 'fps' : `the batch at row ${done}`, this.#kind);
        const rowBytes = Math.ceil(bits / 8);
        const step = Math.floor(BYTES_PER_JOB / Math.max(rowBytes, 64));
        for (let first = 0; first < rows; first += step) {
          await running;
          pacer.report({ phase, done, total });
          const end = Math.min(rows, first + step);
          if (data.length < end * rowBytes) {
            throw new CoppiceError('INVALID_INPUT', 'The memory of fps was detached or cut short during the call');
          }
          const fingerprints = { data: data.subarray(first * rowBytes, end * rowBytes), rows: end - first, bits };
          running = runJob(job, { tree: this.#treeFor(batch), fingerprints, maxMemory: this.maxMemory }, this.#quietly);
          // Its failure is met when it is awaited.
          running.catch(() => {});
          done += end - first;
        }
      });
    } catch (error) {
      await running.catch(() => {});
      throw error;
    }
    await running;
    pacer.report({ phase, done, total: done }, true);
  }
}

/** @internal */
export function requireRows(grown: Grown | undefined): Grown {
  if (grown) return grown;
  throw new CoppiceError('INVALID_INPUT', 'fps has no rows');
}
