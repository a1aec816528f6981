// An opened source: unpacked if need be, with its name for messages, its progress and its warnings.
import type { FileHandle } from 'node:fs/promises';
import { CoppiceError, type ErrorCode, throwIfAborted, unlessAborted } from '../core/errors.js';
import { Pacer } from '../core/pace.js';
import { fileError } from '../core/replacement.js';
import { type ByteStream, openBytes, pathOf, peek, type Source } from './bytes.js';
import { flag, processWarnings, type ReadOptions, type ReadWarning } from './options.js';
import { type Codec, codecOf, decompress, statedSize } from './unpack/compression.js';

const HEAD_BYTES = 512;
const MAX_UNPACKED = 1 << 30;
/** After this much has been unpacked, the rate so far is trusted to foretell the whole, within a factor of two. */
const TELLING_BYTES = 16 << 20;

/** The name of a stream, or of a copy, that stands in for a file. */
export const sourceNames = new WeakMap<object, string>();

export function sourceName(source: Source): string {
  if (source === '-') return 'standard input';
  const path = (source as { path?: unknown } | undefined)?.path;
  return sourceNames.get(source as object) ?? pathOf(source) ?? pathOf(path) ?? 'the input';
}

function readError(name: string, cause: unknown): CoppiceError {
  if (cause instanceof CoppiceError) return cause;
  return fileError('read', name, cause ?? {});
}

export class Input {
  readonly pacer: Pacer;
  /** The first bytes, unpacked. */
  head: Buffer = Buffer.alloc(0);
  /** About how many bytes will come, unpacked. */
  expectedBytes: number | undefined;
  /** Set for a regular file that is not compressed. */
  file: FileHandle | undefined;
  /** The size of the source as stored, if known, and how much of it has been read. */
  total: number | undefined;
  taken = 0;

  /** Whether the bytes were made from another format's: a sheet as tab-separated text, or a document as JSON Lines. */
  converted = false;

  /** Set for a file without lines, in which a message counts rows instead. */
  countsRows = false;

  private stream: ByteStream | undefined;
  private codec: Codec | undefined;
  /** What the archive around this file states that all its files unpack to. */
  private archiveBytes: number | undefined;
  /** The input that was converted, whose progress stands for this one's. */
  private origin: Input | undefined;
  private held = false;
  private given = 0;
  /** The chunks and the warnings since `mark`, and those that a second reader is yet to meet. */
  private marked: { chunks: Buffer[]; warnings: Set<string> } | undefined;
  private repeated: typeof this.marked;
  private readonly onWarning: (warning: ReadWarning) => void;

  private constructor(
    readonly name: string,
    private readonly options: ReadOptions,
  ) {
    this.pacer = new Pacer(options);
    this.onWarning = options.onWarning ?? processWarnings();
  }

  /** Opens one file. `openParts` also takes folders, archives and workbooks. */
  static async open(source: Source, options: ReadOptions): Promise<Input> {
    throwIfAborted(options.signal);
    return new Input(sourceName(source), options).start(openBytes(source));
  }

  /** Opens a member of an archive whose members state `archiveBytes` in all. */
  static member(name: string, stream: ByteStream, options: ReadOptions, archiveBytes: number): Promise<Input> {
    const input = new Input(name, options);
    input.archiveBytes = archiveBytes;
    return input.start(stream);
  }

  /** Opens the text that `origin` is converted to. */
  static converted(origin: Input, stream: ByteStream): Promise<Input> {
    const input = new Input(origin.name, { ...origin.options, onWarning: origin.onWarning });
    input.converted = true;
    input.origin = origin;
    return input.start(stream);
  }

  private async start(opening: ByteStream | Promise<ByteStream>): Promise<Input> {
    const { signal } = this.options;
    try {
      this.stream = await opening;
      this.total = this.expectedBytes = this.stream.size;
      [this.head, this.stream] = await unlessAborted(peek(this.stream, HEAD_BYTES), signal);
      this.codec = this.converted ? undefined : codecOf(this.head);
      if (this.codec) {
        this.expectedBytes = await statedSize(this.codec, this.head, this.stream);
        this.stream = decompress(this.codec, this.stream, this.name, (bytes) => {
          this.taken = bytes;
        });
        [this.head, this.stream] = await unlessAborted(peek(this.stream, HEAD_BYTES), signal);
      }
      this.file = this.stream.file;
      // A limit that was asked for also guards a reader that holds nothing.
      if (this.options.maxUnpacked !== undefined) this.hold();
      return this;
    } catch (error) {
      await this.close();
      throw readError(this.name, error);
    }
  }

  /** The extension in lower case, without that of a compression. */
  get extension(): string {
    return /\.(\w+)$/.exec(this.name.replace(/\.(gz|bz2|zstd?)$/i, ''))?.[1].toLowerCase() ?? '';
  }

  /** Refuses to unpack `bytes` into memory if they are past the limit. */
  requireRoom(bytes: number): void {
    const { maxUnpacked = MAX_UNPACKED } = this.options;
    if (bytes <= maxUnpacked) return;
    const size = (count: number) => (count < 1 << 20 ? `${count} bytes` : `${Math.round(count / 2 ** 20)} MiB`);
    const message = `It unpacks to ${size(bytes)} or more, past the limit of ${size(maxUnpacked)}.`;
    throw this.error(`${message} If there is memory for it, raise ${flag('maxUnpacked')}.`, undefined, 'MEMORY_LIMIT');
  }

  /** Says that all that is read will be held in memory, so that `maxUnpacked` applies. gzip has no default limit. */
  hold(): void {
    const packed = this.archiveBytes !== undefined || this.converted || (this.codec && this.codec !== 'gzip');
    this.held = Boolean(packed || (this.codec && this.options.maxUnpacked));
    if (this.held) this.requireRoom(Math.max(this.archiveBytes ?? 0, this.expectedBytes ?? 0));
  }

  /** Remembers what is read from here on, until `unmark`, or until `rewind` gives it all once more. */
  mark(): void {
    this.marked = { chunks: [], warnings: new Set() };
  }

  unmark(): void {
    this.marked = undefined;
  }

  rewind(): void {
    [this.repeated, this.marked] = [this.marked, undefined];
  }

  /** The next chunk, which is valid only until the call after, or nothing at the end. */
  async read(): Promise<Buffer | undefined> {
    await this.pacer.pause();
    if (this.repeated?.chunks.length) return this.repeated.chunks.shift();
    try {
      const chunk = await unlessAborted((this.stream as ByteStream).read(), this.options.signal);
      this.given += chunk?.length ?? 0;
      if (this.origin) [this.taken, this.total] = [this.origin.taken, this.origin.total];
      else if (!this.codec) this.taken = this.given;
      if (this.held) {
        const foretold = this.codec && this.given > TELLING_BYTES ? (this.given * (this.total ?? 0)) / this.taken : 0;
        this.requireRoom(Math.max(this.given, foretold / 2));
      }
      if (chunk) this.marked?.chunks.push(Buffer.from(chunk));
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

  lineInWords(line: number): string {
    return this.countsRows ? `row ${line - 1}` : `line ${line}`;
  }

  private place(line: number | undefined): string {
    return line === undefined ? this.name : `${this.name}, ${this.lineInWords(line)}`;
  }

  error(message: string, line?: number, code: ErrorCode = 'PARSE_ERROR'): CoppiceError {
    return new CoppiceError(code, `${this.place(line)}: ${message}`);
  }

  warn(code: ReadWarning['code'], message: string, line?: number): void {
    if (this.repeated?.warnings.has(message)) return;
    this.marked?.warnings.add(message);
    this.onWarning({
      code,
      message: `${this.place(line)}: ${message}`,
      ...(line !== undefined && !this.countsRows && { line }),
    });
  }

  async close(): Promise<void> {
    await this.stream?.close();
  }
}
