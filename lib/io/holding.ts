// An input that must be held whole, and cannot be, is refused as soon as its size can be foretold.
import { constants } from 'node:buffer';
import { CoppiceError } from '../core/errors.js';
import { formatBytes, usableMemory } from '../core/memory.js';
import type { Progress } from '../core/pace.js';
import type { ReadOptions } from './options.js';

/** Whoever asks for a whole input. */
export interface Holder {
  /** How many times over it will have the numbers in memory. */
  copies: number;
  /** What to do with an input that is too large. */
  advice: string;
}

/** What some more rows hold. */
export interface Load {
  rows: number;
  numbers: { length: number; byteLength: number };
  texts: (readonly string[] | undefined)[];
  /** The reader's forecast of the rows in all, or 0. */
  forecast: number;
  /** Whether every record takes about as many bytes as any other, unless it is compressed. */
  uniform?: boolean;
}

/** A string's header and its slot in a list. */
const BYTES_PER_STRING = 24;
/** Less than this fits anywhere, and foretells little. */
const LEAST_JUDGED_BYTES = 1 << 20;

function machineLimits() {
  const { getHeapStatistics } = require('node:v8') as typeof import('node:v8');
  return { values: constants.MAX_LENGTH, heap: getHeapStatistics().heap_size_limit, memory: usableMemory() };
}

export class Holding {
  readonly #held = { rows: 0, values: 0, bytes: 0, heap: 0 };
  /** The input's progress when it was last reported, and the rows by then. */
  #seen = { done: 0, total: 0, rows: 0 };

  constructor(
    private readonly holder: Holder,
    private limits?: ReturnType<typeof machineLimits>,
  ) {}

  /** Options under which it sees the progress, which alone covers all the files, compressed or not. */
  watching<Options extends ReadOptions>(options: Options): Options {
    const onProgress = (progress: Progress) => {
      this.#seen = { done: progress.done, total: progress.total, rows: this.#held.rows };
      options.onProgress?.(progress);
    };
    return { ...options, onProgress };
  }

  add(load: Load): void {
    const held = this.#held;
    held.rows += load.rows;
    held.values += load.numbers.length;
    held.bytes += load.numbers.byteLength;
    for (const list of load.texts) held.heap += list?.length ? list.length * (BYTES_PER_STRING + list[0].length) : 0;
    if (held.bytes + held.heap < LEAST_JUDGED_BYTES) return;

    const { likely, atLeast } = this.#foretell(load);
    const problem = this.#problem(atLeast / held.rows, likely / held.rows);
    if (!problem) return;
    const rows = (likely > held.rows ? Number(likely.toPrecision(2)) : likely).toLocaleString('en-US');
    const size = `The input has ${likely > held.rows ? 'about' : 'at least'} ${rows} rows`;
    throw new CoppiceError('MEMORY_LIMIT', `${size}, too many to hold: ${problem}. ${this.holder.advice}`);
  }

  #foretell({ forecast, uniform }: Load): { likely: number; atLeast: number } {
    const [{ rows, bytes }, seen] = [this.#held, this.#seen];
    const byProgress = seen.done >= LEAST_JUDGED_BYTES ? (seen.rows * seen.total) / seen.done : 0;
    const likely = Math.max(rows, forecast, byProgress);
    const isPacked = seen.done < (0.9 * bytes * seen.rows) / rows;
    // A file may be sorted by the size of its molecules, and then its first records foretell too many.
    const trust = uniform && !isPacked ? 0.95 : 0.5;
    return { likely, atLeast: rows + trust * (likely - rows) };
  }

  /** Judges by `sure` times what is held, and speaks of `likely` times. */
  #problem(sure: number, likely: number): string | undefined {
    const { rows, values, bytes, heap } = this.#held;
    this.limits ??= machineLimits();
    if (sure * values > this.limits.values) {
      const most = Math.floor((this.limits.values * rows) / values).toLocaleString('en-US');
      return `an array of this version of Node.js has room for ${most}`;
    }
    const total = this.holder.copies * bytes + heap;
    if (sure * total > this.limits.memory)
      return `they need ${formatBytes(likely * total)} of memory, and there is ${formatBytes(this.limits.memory)}`;
    if (sure * heap <= this.limits.heap) return undefined;
    const room = `${formatBytes(this.limits.heap)}, which NODE_OPTIONS=--max-old-space-size raises`;
    return `their ids and other text need ${formatBytes(likely * heap)}, and the heap of Node.js has ${room}`;
  }
}
