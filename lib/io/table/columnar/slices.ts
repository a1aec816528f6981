// The bytes of a file or of memory, by position, inside the worker.
import { open } from 'node:fs/promises';

export interface Slices {
  byteLength: number;
  slice(start: number, end?: number): Promise<ArrayBuffer>;
  close(): Promise<void>;
}

export async function openSlices(source: string | Uint8Array): Promise<Slices> {
  // Node closes a handle that is still open when the worker ends.
  const file = typeof source === 'string' ? await open(source) : undefined;
  const byteLength = file ? (await file.stat()).size : source.length;
  return {
    byteLength,
    close: async () => file?.close(),
    async slice(start, end = byteLength) {
      if (start < 0 || end > byteLength || start > end) throw new Error('it points past its own end');
      if (!file) return (source as Uint8Array).slice(start, end).buffer;
      return (await file.read(new Uint8Array(end - start), 0, end - start, start)).buffer.buffer;
    },
  };
}
