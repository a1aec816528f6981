// The bound on calls that wait or run at once, so that an overloaded server sheds load and does not swell.
import { CoppiceError } from './errors.js';
import { integer, optional, parseOptions } from './options.js';

export interface Configuration {
  /** How many calls may wait or run at once in this thread. Past it a call fails with `QUEUE_FULL`. Default 16,384. */
  maxQueue?: number;
}

let maxQueue = 16_384;
let admitted = 0;

/**
 * Changes the settings of this thread's copy of coppice, and returns them all.
 * @example configure({ maxQueue: 500 });
 */
export function configure(options?: Configuration): Required<Configuration> {
  maxQueue = parseOptions('configure', options, { maxQueue: optional(integer(1)) }).maxQueue ?? maxQueue;
  return { maxQueue };
}

/** Takes a place in the queue, or throws. `release` gives it back. */
export function admit(): void {
  if (admitted >= maxQueue) {
    throw new CoppiceError(
      'QUEUE_FULL',
      `${admitted} calls are already waiting. Try again later, or raise maxQueue with configure()`,
    );
  }
  admitted++;
}

export function release(): void {
  admitted--;
}
