import { inspect } from 'node:util';

/** What went wrong, for a program to act on. A code keeps its meaning in later versions; new ones may be added. */
export type ErrorCode =
  | 'INVALID_INPUT'
  | 'INVALID_OPTION'
  | 'UNKNOWN_OPTION'
  | 'INCOMPATIBLE'
  | 'UNSUPPORTED'
  | 'PARSE_ERROR'
  | 'IO_ERROR'
  | 'CORRUPT_FILE'
  | 'UNSUPPORTED_VERSION'
  | 'MEMORY_LIMIT'
  | 'TIME_LIMIT'
  | 'ABORTED'
  | 'QUEUE_FULL'
  | 'DISPOSED'
  | 'UNAVAILABLE'
  | 'ADDON_MISSING'
  | 'INTERNAL';

/** Every error that coppice raises. The message names the option, row, column or line at fault. */
export class CoppiceError extends Error {
  override readonly name = 'CoppiceError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** A short rendering of any value, for a message. */
export function describe(value: unknown): string {
  return inspect(value, { depth: 0, maxArrayLength: 4, maxStringLength: 60, breakLength: Infinity });
}

/** The standard complaint: what was expected, for which name, and what came. */
export function expected(what: string, name: string, value: unknown, code: ErrorCode = 'INVALID_INPUT'): CoppiceError {
  return new CoppiceError(code, `Expected ${what} for ${name} but received ${describe(value)}`);
}

export function abortError(signal: AbortSignal | undefined): CoppiceError {
  return new CoppiceError('ABORTED', 'The operation was aborted', { cause: signal?.reason });
}

export function throwIfAborted(signal: AbortSignal | undefined): void {
  if (signal?.aborted) throw abortError(signal);
}

/** Settles as `promise` does, or rejects as soon as `signal` aborts: a pipe or a server may stay silent for ever. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return promise;
  return new Promise((resolve, reject) => {
    const abort = () => reject(abortError(signal));
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    promise.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
