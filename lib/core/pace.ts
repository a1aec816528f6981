// Long loops in JavaScript run on the caller's thread, in short slices. This keeps them cancellable, and the event loop
// turning. The clock and the timer come from Node's modules, since a test runner's fake timers replace the globals.
import { performance } from 'node:perf_hooks';
import { setImmediate } from 'node:timers/promises';
import { throwIfAborted } from './errors.js';

const SLICE_MS = 1;
const PROGRESS_INTERVAL_MS = 100;
const ROWS_PER_STEP = 256;
const VALUES_PER_BLOCK = 1 << 14;

/** How far a call has come in its present phase. An iterative phase may end before `done` reaches `total`. */
export interface Progress {
  phase: string;
  done: number;
  total: number;
}

/** The part of a call's options that pacing uses. */
interface Watchers {
  signal?: AbortSignal | undefined;
  onProgress?: ((progress: Progress) => void) | undefined;
}

// Taken now, because some fake timers patch the module too.
const immediate = setImmediate;

/** Lets the event loop turn once, and throws if the call was aborted. For a loop whose slices have a known size. */
export async function nextTurn(signal?: AbortSignal): Promise<void> {
  await immediate();
  throwIfAborted(signal);
}

/** Paces a loop by the clock. */
export class Pacer {
  readonly #watchers: Watchers;
  #lastTurn = performance.now();
  #lastReport = this.#lastTurn;

  constructor(watchers: Watchers) {
    this.#watchers = watchers;
  }

  /** Whether the present slice is used up. A tight loop asks this, to spare an `await` at each step. */
  get due(): boolean {
    return performance.now() - this.#lastTurn >= SLICE_MS;
  }

  /** Lets the event loop turn if the present slice is used up, and throws if the call was aborted. */
  async pause(): Promise<void> {
    if (this.due) {
      await nextTurn();
      this.#lastTurn = performance.now();
    }
    throwIfAborted(this.#watchers.signal);
  }

  /** Passes on progress about ten times a second, and always if it is `final`. */
  report(progress: Progress, final = false): void {
    if (!final && performance.now() - this.#lastReport < PROGRESS_INTERVAL_MS) return;
    this.#lastReport = performance.now();
    this.#watchers.onProgress?.(progress);
  }
}

async function inSteps(phase: string, total: number, stride: number, run: Watchers, each: (i: number) => void) {
  const pacer = new Pacer(run);
  throwIfAborted(run.signal);
  for (let done = 0; done < total; ) {
    for (const end = Math.min(total, done + stride); done < end; done++) each(done);
    if (!pacer.due) continue;
    await pacer.pause();
    pacer.report({ phase, done, total });
  }
  pacer.report({ phase, done: total, total }, true);
}

/** Calls `step` for 0 to `total - 1`, with turns of the event loop, progress and checks of the signal between. */
export function paced(phase: string, total: number, run: Watchers, step: (i: number) => void): Promise<void> {
  return inSteps(phase, total, 1, run, step);
}

/** The same for a step so short that reading the clock after each would show. */
export function pacedRows(phase: string, rows: number, run: Watchers, step: (row: number) => void): Promise<void> {
  return inSteps(phase, rows, ROWS_PER_STEP, run, step);
}

/** Hands `work` the rows of a matrix a block at a time, for loops too tight for a call at each row. */
export async function inBlocks(
  rows: number,
  cols: number,
  signal: AbortSignal | undefined,
  work: (start: number, end: number) => void,
): Promise<void> {
  const pacer = new Pacer({ signal });
  const step = Math.ceil(VALUES_PER_BLOCK / cols);
  throwIfAborted(signal);
  for (let start = 0; start < rows; start += step) {
    work(start, Math.min(rows, start + step));
    if (pacer.due) await pacer.pause();
  }
}
