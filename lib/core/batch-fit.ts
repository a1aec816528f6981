// How a method that clusters fingerprints in one pass lets a file be streamed through it, or shared among machines.
import { expected, throwIfAborted, unlessAborted } from './errors.js';
import { Fingerprints } from './fingerprints.js';
import type { Run } from './jobs.js';
import type { ClusterModel } from './model.js';
import type { Saved, Snapshot } from './persistence.js';

/** Fingerprints, batches of them, or a function that gives the batches anew each time it is called. */
export type FingerprintSource =
  | Fingerprints
  | AsyncIterable<Fingerprints>
  | Iterable<Fingerprints>
  | (() => AsyncIterable<Fingerprints> | Iterable<Fingerprints>);

/** @internal The summaries of a stream's shards. Shards take turns, in order, at runs of `turnRows` rows. */
export interface ShardSummaries {
  shards: number;
  rows: number;
  turnRows: number;
  /** Opens what `summarize` gave for a shard, counted from 0. */
  read<T>(shard: number, use: (saved: Saved) => Promise<T>): Promise<T>;
}

/** @internal A method with its options checked. */
export interface BatchFit<Model extends ClusterModel = ClusterModel> {
  /** Whether the rows are read a second time. */
  rereads: boolean;
  /** The options that a shard's summary depends on. */
  shardOptions: object;
  fit(source: FingerprintSource, run: Run): Promise<Model>;
  summarize(source: FingerprintSource, run: Run): Promise<Snapshot>;
  /** `source` has all the rows, and is read only if the method `rereads`. */
  merge(summaries: ShardSummaries, source: FingerprintSource, run: Run): Promise<Model>;
}

/** @internal Whether a source gives its rows again after it has been read. */
export const isRereadable = (source: FingerprintSource): boolean =>
  source instanceof Fingerprints || Array.isArray(source) || typeof source === 'function';

/** @internal A `for await` loop that an abort ends even while the source is silent. */
export async function forEachBatch<Batch>(
  source: AsyncIterable<Batch> | Iterable<Batch>,
  signal: AbortSignal | undefined,
  take: (batch: Batch) => Promise<void>,
): Promise<void> {
  const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  try {
    for (;;) {
      throwIfAborted(signal);
      const step = await unlessAborted(Promise.resolve(iterator.next()), signal);
      if (step.done) return;
      await take(step.value);
    }
  } catch (error) {
    // A silent source would keep us waiting for its clean-up too, and the first error is the one to report.
    const closed = (async () => iterator.return?.())();
    await unlessAborted(closed, signal).catch(() => {});
    throw error;
  }
}

/** @internal The batches of a source, which are still to be checked. */
export function batchesOf(source: FingerprintSource): AsyncIterable<Fingerprints> | Iterable<Fingerprints> {
  const opened = typeof source === 'function' ? source() : source;
  if (opened instanceof Fingerprints) return [opened];
  const isObject = typeof opened === 'object' && opened !== null && !ArrayBuffer.isView(opened);
  if (isObject && (Symbol.asyncIterator in opened || Symbol.iterator in opened)) return opened;
  throw expected('Fingerprints, or batches of them', 'fps', opened);
}
