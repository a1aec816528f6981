// Gathers single queries that arrive together, or while earlier ones run, into one native call.
import { abortError, throwIfAborted } from './errors.js';
import type { Run } from './jobs.js';
import { nextTurn } from './pace.js';
import { admit, release } from './queue.js';

const MOST_PER_BATCH = 1024;
// A second batch may start beside the first, so that one costly query does not hold up all the others.
const MOST_RUNNING = 2;

interface Waiting<Query, Result> {
  query: Query;
  settled: boolean;
  settle(error: unknown, result?: Result): void;
}

export interface BatchRules<Query, Result> {
  /** Whether two queries can share a call. */
  alike(a: Query, b: Query): boolean;
  /** Answers a batch, in order. The queries hold places in the queue, so this must not take another. */
  run(queries: Query[]): Promise<Result[]>;
}

export class Batcher<Query, Result> {
  readonly #rules: BatchRules<Query, Result>;
  #waiting: Waiting<Query, Result>[] = [];
  #running = 0;
  #scheduled = false;
  #onIdle: (() => void) | undefined;

  constructor(rules: BatchRules<Query, Result>) {
    this.#rules = rules;
  }

  /** An aborted query is rejected at once, and the rest of its batch goes on. */
  submit(query: Query, { signal, onProgress }: Run): Promise<Result> {
    return new Promise((resolve, reject) => {
      throwIfAborted(signal);
      admit();
      const abort = () => entry.settle(abortError(signal));
      const entry: Waiting<Query, Result> = {
        query,
        settled: false,
        settle(error, result) {
          if (entry.settled) return;
          entry.settled = true;
          signal?.removeEventListener('abort', abort);
          if (error) return reject(error);
          try {
            onProgress?.({ phase: 'searching', done: 1, total: 1 });
            resolve(result as Result);
          } catch (thrown) {
            reject(thrown);
          }
        },
      };
      signal?.addEventListener('abort', abort);
      this.#waiting.push(entry);
      this.#schedule();
    });
  }

  /** Calls back once no query is left: at once, if none is. */
  whenIdle(callback: () => void): void {
    if (this.#running === 0 && this.#waiting.length === 0) callback();
    else this.#onIdle = callback;
  }

  #schedule(): void {
    if (this.#scheduled) return;
    this.#scheduled = true;
    // Callers woken by one batch, and requests read in one turn of the event loop, make the next batch together.
    void nextTurn().then(() => this.#flush());
  }

  #flush(): void {
    this.#scheduled = false;
    while (this.#waiting.length > 0 && this.#running < MOST_RUNNING) {
      const [batch, rest]: Waiting<Query, Result>[][] = [[], []];
      for (const entry of this.#waiting) {
        const joins =
          batch.length === 0 || (batch.length < MOST_PER_BATCH && this.#rules.alike(batch[0].query, entry.query));
        if (entry.settled) release();
        else (joins ? batch : rest).push(entry);
      }
      this.#waiting = rest;
      if (batch.length > 0) void this.#serve(batch);
    }
    if (this.#onIdle) this.whenIdle(this.#onIdle);
  }

  async #serve(batch: Waiting<Query, Result>[]): Promise<void> {
    this.#running++;
    await this.#answer(batch);
    this.#running--;
    if (this.#waiting.length > 0 || this.#onIdle) this.#schedule();
  }

  async #answer(batch: Waiting<Query, Result>[]): Promise<void> {
    let [results, error]: [Result[], unknown] = [[], undefined];
    try {
      results = await this.#rules.run(batch.map(({ query }) => query));
    } catch (thrown) {
      // One query's fault, such as too many hits, must not fail the others.
      if (batch.length > 1) {
        for (const entry of batch) await this.#answer([entry]);
        return;
      }
      error = thrown;
    }
    for (let i = 0; i < batch.length; i++) {
      release();
      batch[i].settle(error, results[i]);
    }
  }
}
