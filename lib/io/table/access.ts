// Bytes by position, for the binary formats. A plain file is read in place; anything else has to be held in memory.
import { GrowingArray } from '../growing.js';
import type { Input } from '../input.js';

export interface RandomAccess {
  /** Infinity while it is unknown. */
  size: number;
  read(position: number, length: number): Promise<ArrayBuffer>;
}

const truncated = (input: Input) => input.error('The file is truncated.', undefined, 'CORRUPT_FILE');

/** What `sequentialAccess` has taken from an input beyond the last byte that it was asked for. */
const surplus = new WeakMap<Input, Buffer>();

async function nextChunk(input: Input): Promise<Buffer | undefined> {
  const held = surplus.get(input);
  surplus.delete(input);
  return held?.length ? held : input.read();
}

/** For a caller that reads each byte once, in order, and so needs no memory of them. */
export function sequentialAccess(input: Input): RandomAccess {
  return {
    size: Infinity,
    async read(_position, length) {
      const bytes = new Uint8Array(length);
      for (let filled = 0; filled < length; ) {
        const chunk = await nextChunk(input);
        if (!chunk) throw truncated(input);
        const used = chunk.copy(bytes, filled);
        surplus.set(input, chunk.subarray(used));
        filled += used;
      }
      return bytes.buffer;
    },
  };
}

/** All the bytes that are yet to come. */
export async function readRest(input: Input): Promise<Uint8Array> {
  input.hold();
  const bytes = new GrowingArray<Uint8Array>(Uint8Array);
  for (let chunk = await nextChunk(input); chunk; chunk = await nextChunk(input)) {
    bytes.push(chunk, input.expectedBytes);
    input.report();
  }
  return bytes.finish(input.pacer);
}

/** Access to everything after the `passed` bytes that have been read already. */
export async function randomAccess(input: Input, passed: number): Promise<RandomAccess> {
  const { file, total = 0 } = input;
  if (!file) {
    const rest = await readRest(input);
    const read = async (position: number, length: number) =>
      rest.slice(position - passed, position - passed + length).buffer;
    return { size: passed + rest.length, read };
  }
  return {
    size: total,
    async read(position, length) {
      const { buffer, bytesRead } = await file.read(new Uint8Array(length), 0, length, position).catch((cause) => {
        throw input.error(cause.message, undefined, 'IO_ERROR');
      });
      if (bytesRead < length) throw truncated(input);
      return buffer.buffer;
    },
  };
}
