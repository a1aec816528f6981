// The one job runner: runs a native function on the library's threads, with cancellation and progress.
import { clearInterval, setInterval } from 'node:timers';
import { type Args, addon, fromNative, type NativeArgs, type NativeName, type NativeResult } from './addon.js';
import { abortError, CoppiceError, throwIfAborted } from './errors.js';
import { callback, check, integer, optional, type Parsed, withDefault } from './options.js';
import type { Progress } from './pace.js';
import { admit, release } from './queue.js';
import { defaultThreads } from './runtime.js';
import { needsStaging, withStaged } from './staging.js';

export type { Progress };

/** What every long call takes. */
export interface RunOptions {
  /** Aborting rejects the call with the code `ABORTED`. */
  signal?: AbortSignal;
  /** Called about ten times a second, and when the work ends. If it throws, the call is rejected with that error. */
  onProgress?: (progress: Progress) => void;
  /** How many threads to use; by default, all cores. The result does not depend on it. */
  threads?: number;
}

/** The checks of `RunOptions`, to spread into a schema. */
export const runSchema = {
  signal: optional(check<AbortSignal>('an AbortSignal', (value) => value instanceof AbortSignal)),
  onProgress: optional(callback<(progress: Progress) => void>()),
  threads: withDefault(integer(1, 1024), defaultThreads),
};

export type Run = Parsed<typeof runSchema>;

/** Separates the parsed `RunOptions` from an algorithm's own settings. */
export function splitRun<T extends Run>({ signal, onProgress, threads, ...settings }: T): [Omit<T, keyof Run>, Run] {
  return [settings, { signal, onProgress, threads }];
}

/** Short queries have a queue and threads of their own, so a long job never holds them up. */
export type Lane = 'job' | 'query';

const PROGRESS_INTERVAL_MS = 100;

const JOBS_AT_ONCE: Record<Lane, number> = { query: defaultThreads, job: Math.max(4, defaultThreads) };

function startJob(
  name: string,
  args: Args,
  run: Run,
  lane: Lane,
  resolve: (result: unknown) => void,
  reject: (error: unknown) => void,
): void {
  const { signal, onProgress, threads } = run;
  const cancel = () => addon.cancel(id);
  let thrown: { error: unknown } | undefined;
  const report = (progress: Progress | undefined) => {
    if (!progress || thrown) return;
    try {
      onProgress?.({ ...progress, done: Math.min(progress.done, progress.total) });
    } catch (error) {
      thrown = { error };
      cancel();
    }
  };
  const id = addon.start(
    name,
    args,
    threads,
    lane === 'query',
    JOBS_AT_ONCE[lane],
    (nativeError, result, phase, _done, total) => {
      clearInterval(timer);
      signal?.removeEventListener('abort', cancel);
      if (!nativeError && onProgress) report({ phase, done: total, total });
      const error = fromNative(nativeError);
      if (thrown) reject(thrown.error);
      else if (error instanceof CoppiceError && error.code === 'ABORTED') reject(abortError(signal));
      else if (error) reject(error);
      else resolve(result);
    },
  );
  const timer = onProgress && setInterval(() => report(addon.progress(id)), PROGRESS_INTERVAL_MS);
  signal?.addEventListener('abort', cancel);
}

/** @internal Runs a native function off the event loop. A job that ends before it sees an abort still resolves. */
export async function runJob<Name extends NativeName>(
  name: Name,
  args: NativeArgs<Name>,
  run: Run,
  lane: Lane = 'job',
): Promise<NativeResult<Name>> {
  admit();
  try {
    return await runAdmitted(name, args, run, lane);
  } finally {
    release();
  }
}

/** @internal As `runJob`, for a caller that already holds a place in the queue. */
export function runAdmitted<Name extends NativeName>(
  name: Name,
  args: NativeArgs<Name>,
  run: Run,
  lane: Lane,
): Promise<NativeResult<Name>> {
  return new Promise<unknown>((resolve, reject) => {
    throwIfAborted(run.signal);
    const start = (ready: Args) => startJob(name, ready, run, lane, resolve, reject);
    const fail = (error: unknown) => reject(fromNative(error));
    try {
      if (needsStaging(args)) withStaged(args, run.signal, start).catch(fail);
      else start(args);
    } catch (error) {
      fail(error);
    }
  }) as Promise<NativeResult<Name>>;
}
