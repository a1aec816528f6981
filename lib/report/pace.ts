// A report is made in JavaScript, so its long loops must give the event loop a turn now and then.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { throwIfAborted } from '../core/errors.js';
import type { Progress, Run } from '../core/jobs.js';

const TURN_MS = 5;
const BLOCK = 256;
const PROGRESS_MS = 100;

/** Calls `step` for 0 to `total - 1`, with turns of the event loop, progress and checks of the signal between. */
export async function paced(phase: string, total: number, run: Run, step: (i: number) => void): Promise<void> {
  let turned = performance.now();
  let reported = turned;
  throwIfAborted(run.signal);
  for (let i = 0; i < total; i++) {
    step(i);
    if (performance.now() - turned < TURN_MS) continue;
    await nextTurn();
    throwIfAborted(run.signal);
    turned = performance.now();
    if (turned - reported < PROGRESS_MS) continue;
    reported = turned;
    run.onProgress?.({ phase, done: i + 1, total });
  }
  run.onProgress?.({ phase, done: total, total });
}

/** The same for a step so short that reading the clock after each would show. */
export function pacedRows(phase: string, rows: number, run: Run, step: (row: number) => void): Promise<void> {
  const { onProgress } = run;
  const inRows =
    onProgress && (({ done }: Progress) => onProgress({ phase, done: Math.min(rows, done * BLOCK), total: rows }));
  return paced(phase, Math.ceil(rows / BLOCK), { ...run, onProgress: inRows }, (block) => {
    for (let row = block * BLOCK; row < Math.min(rows, (block + 1) * BLOCK); row++) step(row);
  });
}
