// The order in which calls reach a tree. One job runs at a time, in call order. A stream holds back the changes that
// were asked for after it, but lets readers in between its batches, for it may never end.
import { unlessAborted } from '../../core/errors.js';

const ignore = () => {};

class Queue {
  #tail: Promise<unknown> = Promise.resolve();
  length = 0;

  /** A task that is aborted while it waits gives up its place. */
  push<T>(task: () => Promise<T>, signal: AbortSignal | undefined): Promise<T> {
    const before = this.#tail;
    this.length++;
    const result = unlessAborted(before, signal)
      .then(task)
      .finally(() => this.length--);
    this.#tail = before.then(() => result).then(ignore, ignore);
    return result;
  }
}

/** @internal */
export class Turns {
  readonly #jobs = new Queue();
  readonly #streams = new Queue();

  /** Runs a task with the tree to itself. */
  next<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    return this.#jobs.push(task, signal);
  }

  /** The same, once every earlier stream has ended. */
  change(task: () => Promise<void>, signal?: AbortSignal): Promise<void> {
    const take = () => this.next(task, signal);
    return this.#streams.length === 0 ? take() : this.stream(take, signal);
  }

  /** Runs a task that calls `next` for each of its batches. */
  stream(task: () => Promise<void>, signal?: AbortSignal): Promise<void> {
    return this.#streams.push(task, signal);
  }
}
