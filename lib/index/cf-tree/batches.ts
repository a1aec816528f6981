// What `CFTree.add` takes.
import { throwIfAborted, unlessAborted } from '../../core/errors.js';
import type { Matrix, MatrixLike } from '../../core/matrix.js';

/** One batch of a stream: a matrix, or a matrix with a weight for each row. */
export type CFBatch =
  | MatrixLike
  | (Matrix & { readonly weights: ArrayLike<number> })
  | { readonly matrix: MatrixLike; readonly weights?: ArrayLike<number> };

/** @internal */
export type Batches = AsyncIterable<CFBatch> | Iterable<CFBatch>;

/** @internal Arrays and ml-matrix objects are iterable too, but they are one batch. */
export function isStream(input: unknown): input is Batches {
  if (typeof input !== 'object' || input === null) return false;
  if (Array.isArray(input) || ArrayBuffer.isView(input) || 'getRow' in input) return false;
  return Symbol.asyncIterator in input || Symbol.iterator in input;
}

/** @internal Splits a batch into parts that are still to be checked. */
export function unpack(batch: CFBatch): { matrix: MatrixLike; weights: unknown } {
  const { matrix, weights } = (batch ?? {}) as { matrix?: MatrixLike; weights?: unknown };
  return { matrix: matrix ?? (batch as MatrixLike), weights };
}

/** @internal A `for await` loop that an abort ends even while the source is silent. */
export async function forEachBatch(
  source: Batches,
  signal: AbortSignal | undefined,
  take: (batch: CFBatch) => Promise<void>,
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
