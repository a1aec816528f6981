// Undoes the compression of a stream. zlib works on libuv's threads, and the other codecs on a worker.
import { CoppiceError } from '../../core/errors.js';
import { type ByteStream, fromIterable } from '../bytes.js';
import { convert } from './convert.js';

export type Codec = 'gzip' | 'deflate' | 'bzip2' | 'Zstandard';

const UNPACKED_CHUNK_BYTES = 256 << 10;
const PACKED_PIECE_BYTES = 64 << 10;

/** The codec that a file's first bytes announce. A Zstandard file may begin with a frame that is to be skipped. */
export function codecOf(head: Buffer): Codec | undefined {
  const start = head.toString('hex', 0, 10);
  if (start.startsWith('1f8b')) return 'gzip';
  if (/^425a683[1-9](314159265359|177245385090)/.test(start)) return 'bzip2';
  return /^(28b52ffd|5.2a4d18)/.test(start) ? 'Zstandard' : undefined;
}

/** The unpacked size that a file states, which is only a hint. gzip has it at the end, modulo 4 GiB. */
export async function statedSize(
  codec: Codec,
  head: Buffer,
  { file, size = 0 }: ByteStream,
): Promise<number | undefined> {
  if (codec === 'gzip' && file && size >= 4) {
    const stated = (await file.read(Buffer.alloc(4), 0, 4, size - 4)).buffer.readUInt32LE();
    return stated >= size && stated <= 50 * size ? stated : undefined;
  }
  if (codec !== 'Zstandard' || head[0] !== 0x28 || head.length < 18 || head[4] < 0x80) return undefined;
  // The frame's descriptor tells whether a window and a dictionary come before a size of four or eight bytes.
  const at = (head[4] & 0x20 ? 5 : 6) + [0, 1, 2, 4][head[4] & 3];
  return head[4] < 0xc0 ? head.readUInt32LE(at) : Number(head.readBigUInt64LE(at));
}

function inflate(
  codec: 'gzip' | 'deflate',
  packed: ByteStream,
  name: string,
  onTaken: (bytes: number) => void,
): ByteStream {
  const { pipeline } = require('node:stream') as typeof import('node:stream');
  const { createGunzip, createInflateRaw } = require('node:zlib') as typeof import('node:zlib');
  async function* copies() {
    for (let chunk = await packed.read(); chunk; chunk = await packed.read()) {
      // Small pieces keep `bytesWritten` close to the text that has come out.
      for (let at = 0; at < chunk.length; at += PACKED_PIECE_BYTES)
        yield Buffer.from(chunk.subarray(at, at + PACKED_PIECE_BYTES));
    }
  }
  const inflater = (codec === 'gzip' ? createGunzip : createInflateRaw)({ chunkSize: UNPACKED_CHUNK_BYTES });
  // The pipeline hands any error to the inflater, whose reader then meets it.
  const unpacked = fromIterable(pipeline(copies(), inflater, () => {}));
  const explain = (cause: Error & { code?: unknown }) => {
    if (!String(cause?.code).startsWith('Z_')) throw cause;
    const fault = cause.code === 'Z_BUF_ERROR' ? 'truncated' : 'damaged';
    throw new CoppiceError('CORRUPT_FILE', `The ${codec} data of ${name} is ${fault}: ${cause.message}`, { cause });
  };
  return {
    read: () =>
      unpacked
        .read()
        .catch(explain)
        .finally(() => onTaken(inflater.bytesWritten)),
    close: () => unpacked.close().then(packed.close),
  };
}

/** `name` is for messages, and `onTaken` hears how many packed bytes have been used. */
export function decompress(
  codec: Codec,
  packed: ByteStream,
  name: string,
  onTaken: (bytes: number) => void,
): ByteStream {
  if (codec === 'gzip' || codec === 'deflate') return inflate(codec, packed, name, onTaken);
  return convert({ kind: codec }, [packed], name, onTaken);
}
