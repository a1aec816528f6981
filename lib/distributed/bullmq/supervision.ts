// Brings a job to its end. Again and again it compares the folder, which says what is done, with Redis, which says
// what is under way, and posts the tasks that are neither. That one rule covers every fault: a worker that was
// stopped, a Redis that came back empty or with old data, and a coordinator that starts again.
import { setTimeout as sleep } from 'node:timers/promises';
import { CoppiceError, throwIfAborted, unlessAborted } from '../../core/errors.js';
import type { Run } from '../../core/jobs.js';
import { formatBytes } from '../../core/memory.js';
import { type JobFolder, resultName } from '../folder.js';
import type { Board } from './board.js';
import { fromReason } from './failures.js';
import { refusalOf } from './refusals.js';

/** A job should end promptly, but a long one should not keep Redis and a core busy with looking. */
const pauseMs = (elapsedMs: number, undone: number) => Math.max(20, Math.min(500, elapsedMs / 100, 20 * undone));
const GRACE_MS = 1000;
const MOST_TRIES = 3;
/** Enough that no worker runs dry between two looks, and few enough to withdraw at once. */
const postedAtOnce = (workers: number) => 256 + 4 * workers;

export interface Patience {
  /** In milliseconds. */
  timeout: number;
  onWarning: ((message: string) => void) | undefined;
}

/** Something that the job cannot go on without. Its lack is first a warning, and in the end an error. */
class Need {
  #since: number | undefined;
  #warned = false;

  constructor(private readonly patience: Patience) {}

  met(): void {
    this.#since = undefined;
    this.#warned = false;
  }

  unmet(problem: string, advice: string, cause?: unknown): void {
    const { timeout, onWarning } = this.patience;
    this.#since ??= performance.now();
    const waited = performance.now() - this.#since;
    if (waited >= timeout) throw new CoppiceError('UNAVAILABLE', `${problem}. ${advice}`, { cause });
    if (waited < GRACE_MS || this.#warned) return;
    this.#warned = true;
    onWarning?.(`${problem}. Waiting${timeout < Infinity ? ` up to ${timeout / 1000} s` : ''}. ${advice}`);
  }
}

export class Supervision {
  readonly #undone: Set<number>;
  readonly #failures = new Map<number, number>();
  /** How often each task has ended with neither a result nor an error. */
  readonly #blanks = new Map<number, number>();
  /** Those that were in Redis when it was last asked, or were sent to it since. */
  readonly #posted = new Set<number>();
  #resultBytes = 0;

  constructor(
    private readonly tasks: number,
    private readonly folder: JobFolder,
    private readonly board: Board,
    private readonly run: Run,
    private readonly maxMemory: number,
  ) {
    this.#undone = new Set(Array(tasks).keys());
  }

  /** `place` names the queue and its Redis. */
  async finish(place: { redis: string; queue: string }, patience: Patience): Promise<void> {
    const { signal } = this.run;
    const [redis, workers, results] = [new Need(patience), new Need(patience), new Need(patience)];
    const start = performance.now();
    const ask = <T>(request: Promise<T>) =>
      unlessAborted(request, signal).catch((cause) => {
        throwIfAborted(signal);
        const kept = 'Finished tasks are kept, and the same call or command goes on from them';
        const refusal = refusalOf(cause);
        if (refusal) {
          const [problem, advice] = [
            `Redis at ${place.redis} refuses a command (${refusal.reason})`,
            `${refusal.advice}. ${kept}`,
          ];
          if (refusal.lasting) throw new CoppiceError('UNAVAILABLE', `${problem}. ${advice}`, { cause });
          redis.unmet(problem, advice, cause);
        } else redis.unmet(`Lost Redis at ${place.redis} (${cause.message})`, kept, cause);
        workers.met();
        results.met();
        return undefined;
      });

    const present = await this.folder.list();
    await this.#accept([...this.#undone].filter((task) => present.has(resultName(task))));
    for (; this.#undone.size > 0; await sleep(pauseMs(performance.now() - start, this.#undone.size))) {
      const seen = await ask(Promise.all([this.board.look(), this.board.takeFailures()]));
      if (!seen) continue;
      const [{ posted, workers: connected }, failures] = seen;
      // Redis is asked first, so a task that has left it has written whatever it will.
      const left = [...this.#posted].filter((task) => !posted.has(task));
      if (await this.#accept(left)) results.met();
      // The failures of an earlier run do not count against this one.
      for (const [task, reason] of failures) if (this.#posted.has(task)) this.#failed(task, fromReason(task, reason));
      for (const task of left) this.#posted.delete(task);
      for (const task of posted) if (this.#undone.has(task)) this.#posted.add(task);
      if (this.#undone.size === 0) return;
      // Workers with another folder, in which this job was kept, would pass over its tasks for ever.
      if (this.#keepEndingBlank(left)) {
        const problem = `Workers finish tasks, but no results appear in ${this.folder.path}`;
        results.unmet(problem, 'Give the workers and the coordinator the same shared folder');
      }

      if (await ask(this.board.post(this.#next(postedAtOnce(connected))).then(() => true))) redis.met();
      if (connected > 0) workers.met();
      else {
        const problem = `No worker is connected to the queue "${place.queue}" of ${place.redis}`;
        workers.unmet(problem, 'Start some with "coppice worker"');
      }
    }
  }

  /** Resolves to whether any of these tasks is now done. */
  async #accept(tasks: number[]): Promise<boolean> {
    const before = this.#undone.size;
    for (const task of tasks) {
      const name = resultName(task);
      const bytes = await this.folder.sizeOf(name);
      if (bytes === undefined) continue;
      if (this.#resultBytes + bytes > this.maxMemory) {
        const problem = `The results of the tasks need more than maxMemory (${formatBytes(this.maxMemory)})`;
        throw new CoppiceError('MEMORY_LIMIT', `${problem}. Raise that, or ask for fewer pairs`);
      }
      if (await this.folder.holds(name, 'result', this.run)) {
        this.#undone.delete(task);
        this.#resultBytes += bytes;
      } else this.#failed(task, new CoppiceError('CORRUPT_FILE', `${this.folder.path}/${name} is damaged each time`));
    }
    this.run.onProgress?.({ phase: 'running tasks', done: this.tasks - this.#undone.size, total: this.tasks });
    return this.#undone.size < before;
  }

  #keepEndingBlank(ended: number[]): boolean {
    const blank = ended.filter((task) => this.#undone.has(task));
    for (const task of blank) this.#blanks.set(task, (this.#blanks.get(task) ?? 0) + 1);
    return blank.some((task) => (this.#blanks.get(task) as number) > MOST_TRIES);
  }

  #failed(task: number, error: CoppiceError): void {
    if (!this.#undone.has(task)) return;
    const count = (this.#failures.get(task) ?? 0) + 1;
    this.#failures.set(task, count);
    // A shared file system can fail for a moment, or show a new file late. Other errors would only come again.
    if (count >= MOST_TRIES || !['IO_ERROR', 'CORRUPT_FILE'].includes(error.code)) throw error;
  }

  #next(most: number): number[] {
    const next: number[] = [];
    for (const task of this.#undone) {
      if (this.#posted.size >= most) break;
      if (this.#posted.has(task)) continue;
      this.#posted.add(task);
      next.push(task);
    }
    return next;
  }
}
