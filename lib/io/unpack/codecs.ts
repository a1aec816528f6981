// bzip2 through seek-bzip, and Zstandard through zstddec, which is the reference library as WebAssembly. Both check
// the file's checksums, and read files that were joined.
import type { Pipe } from './conversion.js';

const BUFFER_BYTES = 64 << 10;
/** More empty outputs than one step of input can hold frames. */
const MOST_IDLE_STEPS = 1000;

export function unpackBzip2(pipe: Pipe): void {
  let [chunk, at] = [pipe.read(), 0];
  const input = {
    eof() {
      if (at === chunk?.length) [chunk, at] = [pipe.read(), 0];
      return !chunk;
    },
    readByte() {
      if (input.eof()) throw new Error('it ends too soon');
      return (chunk as Uint8Array)[at++];
    },
    read(buffer: Uint8Array, offset: number, length: number) {
      for (let i = 0; i < length; i++) buffer[offset + i] = input.readByte();
      return length;
    },
  };
  const buffer = new Uint8Array(BUFFER_BYTES);
  let filled = 0;
  const output = {
    writeByte(byte: number) {
      buffer[filled++] = byte;
      if (filled < BUFFER_BYTES) return;
      pipe.write(buffer);
      filled = 0;
    },
  };
  require('seek-bzip').decode(input, output, true);
  pipe.write(buffer.subarray(0, filled));
}

export async function unpackZstandard(pipe: Pipe): Promise<void> {
  // Without fetch, zstddec decodes its own WebAssembly directly, and this thread need not load an HTTP client.
  Reflect.deleteProperty(globalThis, 'fetch');
  const decoder = new (await import('zstddec/stream')).ZSTDDecoder();
  await decoder.init();
  let idle = 0;
  function* chunks() {
    for (let chunk = pipe.read(); chunk; chunk = pipe.read()) {
      idle = 0;
      yield chunk;
    }
  }
  for (const bytes of decoder.decodeStreaming(chunks())) {
    // zstddec does not report the library's errors, but tries the same input again for ever.
    if (bytes.length === 0 && ++idle > MOST_IDLE_STEPS)
      throw new Error('it does not decode, or needs a dictionary or a window over 128 MiB');
    pipe.write(bytes);
  }
}
