// One line on a terminal: the phase, a bar, the rate and the time left.
import { type Params, SingleBar } from 'cli-progress';
import type { Progress } from '../core/jobs.js';
import { count } from '../report/words.js';

const BAR_WIDTH = 20;

function clock(seconds: number): string {
  const whole = Math.ceil(seconds);
  if (whole < 60) return `${whole}s`;
  return whole < 3600 ? `${Math.floor(whole / 60)}m${whole % 60}s` : `${(whole / 3600).toFixed(1)}h`;
}

function compact(value: number): string {
  const power = Math.min(3, Math.max(0, Math.floor(Math.log10(value) / 3)));
  return `${Number((value / 1000 ** power).toPrecision(3))}${['', 'k', 'M', 'G'][power]}`;
}

/** `total` is 0 when it is not known, and `rate` is NaN until it is. */
export function progressLine({ phase, done, total }: Progress, rate: number): string {
  const speed = rate > 0 ? `  ${compact(rate)}${phase === 'reading' ? 'B' : ''}/s` : '';
  if (!(total > 0 && total < Infinity)) return `${phase}  ${count(done)}${speed}`;
  const bar = '█'.repeat(Math.round((BAR_WIDTH * Math.min(done, total)) / total)).padEnd(BAR_WIDTH, '░');
  const left = rate > 0 ? `  ${clock((total - done) / rate)} left` : '';
  return `${phase} ${bar} ${Math.floor((100 * done) / total)}%${speed}${left}`;
}

export class ProgressBar {
  #bar: SingleBar | undefined;
  #start = { phase: '', done: 0, time: 0 };

  update(progress: Progress): void {
    const { phase, done } = progress;
    const time = performance.now();
    if (phase !== this.#start.phase || done < this.#start.done) this.#start = { phase, done, time };
    const line = progressLine(progress, (1000 * (done - this.#start.done)) / (time - this.#start.time));
    if (this.#bar) {
      this.#bar.update({ line });
      return;
    }
    // Cutting long lines, where the default turns wrapping off, leaves the terminal as it was even after a kill.
    const format = (_: unknown, __: Params, payload: { line: string }) => payload.line;
    this.#bar = new SingleBar({ format, linewrap: process.stderr.columns > 0 ? true : null, clearOnComplete: true });
    this.#bar.start(1, 0, { line });
  }

  /** Frees the line. The next update draws it again. */
  clear(): void {
    this.#bar?.stop();
    this.#bar = undefined;
  }
}
