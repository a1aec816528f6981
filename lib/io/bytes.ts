// Streams of bytes: from a file, from memory, or from another stream.
import { type FileHandle, open } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { isUint8Array } from 'node:util/types';
import { expected } from '../core/errors.js';

/** A path or file URL, `'-'` for standard input, the bytes of a file, or a stream of them. */
export type Source = string | URL | Uint8Array | AsyncIterable<Uint8Array | string>;

/** One source, or several that are read as one. A folder or a zip archive stands for the files in it. */
export type Sources = Source | readonly Source[];

const CHUNK_BYTES = 512 << 10;
/** Each chunk costs a wake-up of the reading and the parsing threads, which shows in a file of this size. */
const [LARGE_FILE_BYTES, LARGE_CHUNK_BYTES] = [16 << 20, 1 << 20];

export interface ByteStream {
  /** The next chunk, which is valid only until the call after, or nothing at the end. */
  read(): Promise<Buffer | undefined>;
  close(): Promise<void>;
  /** How many bytes will come, if that is known. */
  readonly size?: number;
  /** Set for a regular file, which can also be read at any position. */
  readonly file?: FileHandle;
}

export const asBuffer = (view: ArrayBufferView) => Buffer.from(view.buffer, view.byteOffset, view.byteLength);

export function pathOf(source: unknown): string | undefined {
  if (source instanceof URL && source.protocol === 'file:') return fileURLToPath(source);
  return typeof source === 'string' && source !== '-' ? source : undefined;
}

/** Two buffers take turns, so the system reads the next chunk while the caller parses this one. */
async function fromFile(path: string): Promise<ByteStream> {
  const file = await open(path);
  const stats = await file.stat();
  const size = stats.size < LARGE_FILE_BYTES ? CHUNK_BYTES : LARGE_CHUNK_BYTES;
  const buffers = [Buffer.allocUnsafeSlow(size), Buffer.allocUnsafeSlow(size)];
  const start = () => {
    const reading = file.read(buffers.reverse()[0], 0, size, null);
    reading.catch(() => {});
    return reading;
  };
  let ahead: ReturnType<typeof start> | undefined;
  return {
    ...(stats.isFile() && { size: stats.size, file }),
    async read() {
      const { buffer, bytesRead } = await (ahead ?? start());
      ahead = bytesRead > 0 && stats.isFile() ? start() : undefined;
      return bytesRead > 0 ? buffer.subarray(0, bytesRead) : undefined;
    },
    async close() {
      // Closing waits for a pending read, which on a named pipe may never end.
      const closing = file.close().catch(() => {});
      if (stats.isFile()) await closing;
    },
  };
}

export function fromIterable(
  source: AsyncIterable<unknown> | Uint8Array[],
  size?: number,
  most = CHUNK_BYTES,
): ByteStream {
  const iterator = Array.isArray(source) ? source.values() : source[Symbol.asyncIterator]();
  let rest: Buffer = Buffer.alloc(0);
  return {
    size,
    async read() {
      while (rest.length === 0) {
        const { done, value } = await iterator.next();
        if (done) return undefined;
        if (typeof value !== 'string' && !isUint8Array(value)) throw expected('bytes', 'a chunk of the stream', value);
        rest = typeof value === 'string' ? Buffer.from(value) : asBuffer(value);
      }
      const chunk = rest.subarray(0, most);
      rest = rest.subarray(most);
      return chunk;
    },
    async close() {
      (source as { destroy?: () => void }).destroy?.();
      Promise.resolve(iterator.return?.()).catch(() => {});
    },
  };
}

export async function openBytes(source: Source): Promise<ByteStream> {
  const path = pathOf(source);
  if (path !== undefined) return fromFile(path);
  if (source === '-') return fromIterable(process.stdin);
  if (isUint8Array(source)) return fromIterable([source], source.length);
  if (typeof source === 'object' && source !== null && Symbol.asyncIterator in source) return fromIterable(source);
  throw expected('a path, a Uint8Array or a stream', 'the source', source);
}

/** The next `count` bytes or more, short only at the end, and a stream that still begins with them. */
export async function peek(stream: ByteStream, count: number): Promise<[head: Buffer, stream: ByteStream]> {
  const chunks: Buffer[] = [];
  for (let length = 0; length < count; ) {
    const chunk = await stream.read();
    if (!chunk) break;
    chunks.push(Buffer.from(chunk));
    length += chunk.length;
  }
  return [Buffer.concat(chunks), { ...stream, read: async () => chunks.shift() ?? stream.read() }];
}
