// The files in a zip archive, whose directory yauzl reads.
import { crc32 } from 'node:zlib';
import { type Entry, fromBufferPromise, fromFdPromise, type ZipFile } from 'yauzl';
import { CoppiceError } from '../../core/errors.js';
import { asBuffer, type ByteStream } from '../bytes.js';
import type { Input } from '../input.js';
import { readRest } from '../table/access.js';
import { type Codec, decompress } from './compression.js';

export interface Member {
  /** Its path inside the archive. */
  name: string;
  /** Its unpacked size, as stated. No more than that is ever given. */
  size: number;
  packedSize: number;
  /** Nothing is unpacked before the first read. */
  open(): ByteStream;
}

const CHUNK_BYTES = 256 << 10;
const MOST_MEMBERS = 100_000;
const CODECS: Record<number, Codec | undefined> = { 0: undefined, 8: 'deflate', 12: 'bzip2', 93: 'Zstandard' };

type ReadAt = (position: number, length: number) => Promise<Buffer>;

function damaged(name: string, cause: unknown): CoppiceError {
  if (cause instanceof CoppiceError) return cause;
  const message = `${name} is a damaged or truncated zip archive or workbook: ${(cause as Error).message}`;
  return new CoppiceError('CORRUPT_FILE', message, { cause });
}

async function unpack(zip: ZipFile, entry: Entry, readAt: ReadAt, name: string): Promise<ByteStream> {
  const method = entry.compressionMethod;
  if (entry.isEncrypted() || !(method in CODECS)) {
    const how = entry.isEncrypted() ? 'is encrypted' : `is packed by zip method ${method}, which is not read`;
    throw new CoppiceError('UNSUPPORTED', `${entry.fileName} in ${name} ${how}. Unpack it first.`);
  }
  let { fileDataStart: at } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  const end = at + entry.compressedSize;
  const packed: ByteStream = {
    async read() {
      const chunk = await readAt(at, Math.min(CHUNK_BYTES, end - at));
      at += chunk.length;
      return chunk.length > 0 ? chunk : undefined;
    },
    close: async () => {},
  };
  const codec = CODECS[method];
  return codec ? decompress(codec, packed, name, () => {}) : packed;
}

/** A member's bytes, checked against its stated size and checksum. */
function checked(start: () => Promise<ByteStream>, entry: Entry, name: string): ByteStream {
  let stream: ByteStream | undefined;
  let [size, sum] = [0, 0];
  return {
    size: entry.uncompressedSize,
    async read() {
      try {
        stream ??= await start();
        const chunk = await stream.read();
        size += chunk?.length ?? 0;
        // Node.js has had crc32 since 20.15.
        if (chunk) sum = crc32?.(chunk, sum) ?? entry.crc32;
        if (chunk ? size <= entry.uncompressedSize : size === entry.uncompressedSize && sum === entry.crc32)
          return chunk;
        throw new Error(`${entry.fileName} does not have its stated size and checksum`);
      } catch (error) {
        throw damaged(name, error);
      }
    },
    close: async () => stream?.close(),
  };
}

/** The members of the archive that `input` holds. They can be read until it is closed. */
export async function listMembers(input: Input): Promise<Member[]> {
  const { file, name } = input;
  const held = file ? undefined : asBuffer(await readRest(input));
  const readAt: ReadAt = async (position, length) => {
    if (!file) return (held as Buffer).subarray(position, position + length);
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
    return buffer.subarray(0, bytesRead);
  };
  try {
    const options = { autoClose: false, validateEntrySizes: false };
    const zip = await (file ? fromFdPromise(file.fd, options) : fromBufferPromise(held as Buffer, options));
    if (zip.entryCount > MOST_MEMBERS)
      throw input.error(`The archive has more than the limit of ${MOST_MEMBERS} files.`, undefined, 'MEMORY_LIMIT');
    const members: Member[] = [];
    for await (const entry of zip.eachEntry()) {
      await input.pacer.pause();
      if (entry.fileName.endsWith('/')) continue;
      const open = () => checked(() => unpack(zip, entry, readAt, name), entry, name);
      members.push({ name: entry.fileName, size: entry.uncompressedSize, packedSize: entry.compressedSize, open });
    }
    return members;
  } catch (error) {
    throw damaged(name, error);
  }
}
