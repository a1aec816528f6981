// An array whose length is known only when the file ends. With a good forecast it is one allocation and no copy:
// the pages that stay unused are never touched, so they cost no memory.
import { constants } from 'node:buffer';
import { CoppiceError } from '../core/errors.js';
import type { Pacer } from '../core/pace.js';

type Numbers = Uint8Array | Float32Array | Float64Array;

const HEADROOM = 1.15;
const LEAST_BLOCK = 1 << 12;
const COPIED_PER_SLICE = 1 << 17;

export class GrowingArray<T extends Numbers> {
  length = 0;
  private readonly full: T[] = [];
  private block: T;
  private used = 0;

  /** `memory` is written over from its start, before any more is allocated. */
  constructor(
    readonly Type: new (length: number) => T,
    memory?: T,
  ) {
    this.block = memory ?? new Type(0);
  }

  /** The room that is there without allocating. What is written at its start is not copied by `push`. */
  get spare(): T {
    return this.block.subarray(this.used) as T;
  }

  private allocate(length: number): T {
    try {
      return new this.Type(length);
    } catch (cause) {
      const message = `The data needs an array of ${length} values, more than Node.js can give. Read it in parts.`;
      throw new CoppiceError('MEMORY_LIMIT', message, { cause });
    }
  }

  /** Room for `count` more values, to be kept by `commit`. `forecast` is the likely final length. */
  reserve(count: number, forecast = 0): T {
    if (this.used + count > this.block.length) {
      if (this.used > 0) this.full.push(this.block.subarray(0, this.used) as T);
      const least = Math.max(count, Math.ceil(this.length / 4), LEAST_BLOCK);
      const foretold = Math.min(forecast * HEADROOM - this.length + count, constants.MAX_LENGTH, 2 ** 32 - 1);
      try {
        this.block = new this.Type(Math.max(least, Math.ceil(foretold)));
      } catch {
        // A forecast is only a hint. It is for `Holding` to judge whether the input is too large.
        this.block = this.allocate(least);
      }
      this.used = 0;
    }
    return this.block.subarray(this.used, this.used + count) as T;
  }

  commit(count: number): void {
    this.used += count;
    this.length += count;
  }

  push(values: Numbers, forecast = 0): void {
    const room = this.reserve(values.length, forecast);
    if (room.buffer !== values.buffer || room.byteOffset !== values.byteOffset) room.set(values);
    this.commit(values.length);
  }

  /** The same values as float64. */
  async widen(pacer: Pacer): Promise<GrowingArray<Float64Array>> {
    const wide = new GrowingArray<Float64Array>(Float64Array);
    for (const block of [...this.full, this.block.subarray(0, this.used)]) {
      for (let i = 0; i < block.length; i += COPIED_PER_SLICE) {
        wide.push(block.subarray(i, i + COPIED_PER_SLICE), this.length);
        await pacer.pause();
      }
    }
    return wide;
  }

  async finish(pacer: Pacer): Promise<T> {
    const last = this.block.subarray(0, this.used) as T;
    if (this.full.length === 0 && last.length > COPIED_PER_SLICE && 2 * last.length > this.block.length) return last;
    const whole = this.allocate(this.length);
    let at = 0;
    for (const block of [...this.full, last]) {
      for (let i = 0; i < block.length; i += COPIED_PER_SLICE) {
        whole.set(block.subarray(i, i + COPIED_PER_SLICE), at + i);
        await pacer.pause();
      }
      at += block.length;
    }
    return whole;
  }
}
