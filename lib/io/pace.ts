// Reading runs on the caller's thread in short slices. This keeps it cancellable, and the event loop turning.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { throwIfAborted } from '../core/errors.js';
import type { Progress, RunOptions } from '../core/jobs.js';

const SLICE_MS = 1;
const PROGRESS_INTERVAL_MS = 100;

export class Pacer {
  private lastTurn = performance.now();
  private lastReport = performance.now();

  constructor(private readonly run: RunOptions) {}

  /** Lets the event loop turn if the present slice is used up, and throws if the call was aborted. */
  async pause(): Promise<void> {
    if (performance.now() - this.lastTurn >= SLICE_MS) {
      await nextTurn();
      this.lastTurn = performance.now();
    }
    throwIfAborted(this.run.signal);
  }

  report(progress: Progress, final = false): void {
    if (!final && performance.now() - this.lastReport < PROGRESS_INTERVAL_MS) return;
    this.lastReport = performance.now();
    this.run.onProgress?.(progress);
  }
}
