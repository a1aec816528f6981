// An opened source: unzipped if need be, with its name for messages, its progress and its warnings.
import type { FileHandle } from 'node:fs/promises';
import { CoppiceError, type ErrorCode, throwIfAborted, unlessAborted } from '../core/errors.js';
import { Pacer } from '../core/pace.js';
import { fileError } from '../core/replacement.js';
import { type ByteStream, gunzip, openBytes, pathOf, peek, type Source } from './bytes.js';
import { processWarnings, type ReadOptions, type ReadWarning } from './options.js';

const HEAD_BYTES = 64;
const GZIP = '1f8b';
const REFUSED: [magic: RegExp, advice: string][] = [
  [/^(504b0304|d0cf11e0)/, 'is a ZIP archive or a workbook. Unpack it, or save it as CSV.'],
  [/^(28b52ffd|fd377a585a00|425a683.314159)/, 'is compressed, but not with gzip. Unpack it first.'],
];

/** The name of a stream that stands in for a file. */
export const streamNames = new WeakMap<object, string>();

function nameOf(source: Source): string {
  if (source === '-') return 'standard input';
  const path = (source as { path?: unknown } | undefined)?.path;
  return pathOf(source) ?? pathOf(path) ?? streamNames.get(source as object) ?? 'the input';
}

function readError(name: string, cause: unknown): CoppiceError {
  if (cause instanceof CoppiceError) return cause;
  const { code, message } = (cause ?? {}) as { code?: unknown; message?: string };
  if (!String(code).startsWith('Z_')) return fileError('read', name, cause ?? {});
  const fault = code === 'Z_BUF_ERROR' ? 'truncated' : 'damaged';
  return new CoppiceError('CORRUPT_FILE', `The gzip data of ${name} is ${fault}: ${message}`, { cause });
}

/** A gzip file ends with its unpacked size, modulo 4 GiB. It is only a hint, so an unlikely one is ignored. */
async function unpackedSize({ file, size = 0 }: ByteStream): Promise<number | undefined> {
  if (!file || size < 4) return undefined;
  const stated = (await file.read(Buffer.alloc(4), 0, 4, size - 4)).buffer.readUInt32LE();
  return stated >= size && stated <= 50 * size ? stated : undefined;
}

export class Input {
  readonly name: string;
  readonly pacer: Pacer;
  /** The first bytes, unzipped. */
  head: Buffer = Buffer.alloc(0);
  /** About how many bytes will come, unzipped. */
  expectedBytes: number | undefined;
  /** Set for a regular file that is not zipped. */
  file: FileHandle | undefined;
  /** Whether opening the source again gives the same bytes. */
  repeatable = false;
  /** The size of the source as stored, if known, and how much of it has been read. */
  total: number | undefined;
  taken = 0;

  private stream: ByteStream | undefined;
  private zipped = false;
  private readonly onWarning: (warning: ReadWarning) => void;

  private constructor(
    source: Source,
    private readonly options: ReadOptions,
  ) {
    this.name = nameOf(source);
    this.pacer = new Pacer(options);
    this.onWarning = options.onWarning ?? processWarnings();
  }

  static async open(source: Source, options: ReadOptions): Promise<Input> {
    throwIfAborted(options.signal);
    const input = new Input(source, options);
    try {
      await input.start(source);
      return input;
    } catch (error) {
      await input.close();
      throw readError(input.name, error);
    }
  }

  private async start(source: Source): Promise<void> {
    const { signal } = this.options;
    this.stream = await openBytes(source);
    this.total = this.expectedBytes = this.stream.size;
    this.repeatable = this.total !== undefined;
    [this.head, this.stream] = await unlessAborted(peek(this.stream, HEAD_BYTES), signal);
    if (this.head.toString('hex', 0, 2) === GZIP) {
      this.zipped = true;
      this.expectedBytes = await unpackedSize(this.stream);
      this.stream = gunzip(this.stream, (bytes) => {
        this.taken = bytes;
      });
      [this.head, this.stream] = await unlessAborted(peek(this.stream, HEAD_BYTES), signal);
    }
    this.file = this.stream.file;
    const refused = REFUSED.find(([magic]) => magic.test(this.head.toString('hex', 0, 8)));
    if (refused) throw new CoppiceError('UNSUPPORTED', `${this.name} ${refused[1]}`);
  }

  /** The extension in lower case, without `.gz`. */
  get extension(): string {
    return /\.(\w+?)(\.gz)?$/i.exec(this.name.replace(/\.gz$/i, ''))?.[1].toLowerCase() ?? '';
  }

  /** The next chunk, which is valid only until the call after, or nothing at the end. */
  async read(): Promise<Buffer | undefined> {
    await this.pacer.pause();
    try {
      const chunk = await unlessAborted((this.stream as ByteStream).read(), this.options.signal);
      if (chunk && !this.zipped) this.taken += chunk.length;
      return chunk;
    } catch (error) {
      throw readError(this.name, error);
    }
  }

  /** Reports progress. The total of a stream is unknown, and given as 0 until it ends. */
  report(done = this.taken): void {
    this.pacer.report({ phase: 'reading', done: Math.min(done, this.total ?? done), total: this.total ?? 0 });
  }

  reportEnd(): void {
    const total = this.total ?? this.taken;
    this.pacer.report({ phase: 'reading', done: total, total }, true);
  }

  private place(line: number | undefined): string {
    return line === undefined ? this.name : `${this.name}, line ${line}`;
  }

  error(message: string, line?: number, code: ErrorCode = 'PARSE_ERROR'): CoppiceError {
    return new CoppiceError(code, `${this.place(line)}: ${message}`);
  }

  warn(code: ReadWarning['code'], message: string, line?: number): void {
    this.onWarning({ code, message: `${this.place(line)}: ${message}`, ...(line !== undefined && { line }) });
  }

  async close(): Promise<void> {
    await this.stream?.close();
  }
}
