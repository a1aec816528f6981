// The one place where bytes become text. Whatever the file's encoding and line ends, parsers see whole lines of
// valid UTF-8, each ending in a line feed, a block at a time. No string ever holds more than a block.
import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { markedEncoding, repairUtf8 } from './encodings.js';
import type { Input } from './input.js';
import { flag, MAX_LINE_BYTES } from './options.js';
import { refuseUnread } from './unread.js';

const [LF, CR, CTRL_Z] = [10, 13, 26];
const EMPTY: Buffer = Buffer.alloc(0);
const LINES_BYTES = 16 << 10;

function countLines(bytes: Buffer, end: number): number {
  let count = 0;
  for (let at = bytes.indexOf(LF); at >= 0 && at < end; at = bytes.indexOf(LF, at + 1)) count++;
  return count;
}

/** Rewrites CR LF, CR CR LF and a lone CR as LF, in place. */
function unifyLineEnds(bytes: Buffer): Buffer {
  let kept = bytes.indexOf(CR);
  if (kept < 0) return bytes;
  for (let at = kept; at < bytes.length; ) {
    const from = at + (bytes[at + 1] === LF ? 2 : bytes[at + 1] === CR && bytes[at + 2] === LF ? 3 : 1);
    const next = bytes.indexOf(CR, from);
    at = next < 0 ? bytes.length : next;
    bytes[kept++] = LF;
    bytes.copyWithin(kept, from, at);
    kept += at - from;
  }
  return bytes.subarray(0, kept);
}

export class TextReader {
  /** Whole lines that the parser has yet to consume. */
  bytes = EMPTY;
  /** The number of the first of them. */
  line = 1;
  /** How many bytes of text came before them. */
  offset = 0;
  ended = false;

  /** Holds `bytes`, and from `partial` to `filled` the start of the next line. */
  private store = EMPTY;
  private partial = 0;
  private filled = 0;
  private readonly decoder: TextDecoder | undefined;
  private started = false;
  private guessed = false;

  constructor(
    readonly input: Input,
    encoding: string | undefined,
  ) {
    refuseUnread(input);
    const label = input.converted ? undefined : (encoding ?? markedEncoding(input.head));
    if (label === 'utf-32')
      throw input.error('UTF-32 is not supported. Save the file as UTF-8.', undefined, 'UNSUPPORTED');
    this.decoder = label === undefined ? undefined : new TextDecoder(label, { fatal: true });
  }

  consume(bytes: number, lines: number): void {
    this.bytes = this.bytes.subarray(bytes);
    this.offset += bytes;
    this.line += lines;
  }

  /** The likely number of rows in all, given how many were consumed since `firstByte`. 0 if that is unknown. */
  forecast(rows: number, firstByte: number): number {
    return Math.max(0, (rows * ((this.input.expectedBytes ?? 0) - firstByte)) / Math.max(1, this.offset - firstByte));
  }

  /** Adds at least one line to `bytes`, or returns false at the end of the file. */
  async fill(): Promise<boolean> {
    const before = this.bytes.length;
    while (!this.ended && this.bytes.length === before) {
      const chunk = await this.input.read();
      this.ended = !chunk;
      this.append(this.decoder ? this.decode(this.decoder, chunk) : (chunk ?? EMPTY));
    }
    return this.bytes.length > before;
  }

  /** Reads on until `bytes` holds `count` bytes and `lines` lines, or a line's limit, or the whole file. */
  async fillTo(count: number, lines = 0): Promise<void> {
    const short = () => this.bytes.length < count || (lines > 0 && countLines(this.bytes, Infinity) < lines);
    while (this.bytes.length <= MAX_LINE_BYTES && short() && (await this.fill()));
  }

  /** The first lines, of about `count` bytes, without consuming them. */
  peekLines(count = LINES_BYTES): string[] {
    const end = this.bytes.indexOf(LF, Math.min(count, this.bytes.length - 1));
    return end < 0 ? [] : this.bytes.toString('utf8', 0, end).split('\n');
  }

  /** Consumes the file as lists of lines. `line` is that of the first while the caller works on them. */
  async *lines(): AsyncGenerator<string[]> {
    while (this.bytes.length > 0 || (await this.fill())) {
      const lines = this.peekLines();
      yield lines;
      this.consume(this.bytes.indexOf(LF, Math.min(LINES_BYTES, this.bytes.length - 1)) + 1, lines.length);
      await this.input.pacer.pause();
    }
  }

  async skipLines(count: number): Promise<void> {
    for (let i = 0; i < count && (this.bytes.length > 0 || (await this.fill())); i++) {
      this.consume(this.bytes.indexOf(LF) + 1, 1);
    }
  }

  private get nextLine(): number {
    return this.line + countLines(this.bytes, Infinity);
  }

  private decode(decoder: TextDecoder, chunk: Buffer | undefined): Buffer {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw this.input.error(
        `The text from here on is not valid ${decoder.encoding}. Check ${flag('encoding')}.`,
        this.nextLine,
      );
    }
  }

  /** Moves what is unconsumed to the front of the store, with `parts` after it. */
  private repack(...parts: Buffer[]): void {
    const all = [this.bytes, ...parts];
    const size = all.reduce((sum, part) => sum + part.length, 1);
    if (size > this.store.length) this.store = Buffer.allocUnsafeSlow(2 * size);
    this.filled = 0;
    for (const part of all) {
      const inPlace = part.buffer === this.store.buffer && part.byteOffset === this.filled;
      this.filled += inPlace ? part.length : part.copy(this.store, this.filled);
    }
    this.partial = this.bytes.length;
    this.bytes = this.store.subarray(0, this.partial);
  }

  private append(chunk: Buffer): void {
    this.repack(this.store.subarray(this.partial, this.filled), chunk);
    const { store, partial } = this;
    if (this.ended && this.filled > partial && store[this.filled - 1] === CTRL_Z) this.filled--;
    if (this.ended && this.filled > partial && store[this.filled - 1] !== LF) store[this.filled++] = LF;
    const fresh = store.subarray(partial, this.filled);

    // What was here before holds no line end, but for CRs at its very end, which wait to see if an LF follows.
    const searched = Math.max(0, fresh.length - chunk.length - 3);
    const tail = fresh.subarray(searched);
    const lastEnd = tail.includes(LF) ? tail.lastIndexOf(LF) : tail.subarray(0, -2).lastIndexOf(CR);
    const firstEnd =
      fresh.length > MAX_LINE_BYTES ? searched + tail.findIndex((byte) => byte === LF || byte === CR) : 0;
    if (firstEnd > MAX_LINE_BYTES || (firstEnd > 0 && firstEnd < searched)) {
      throw this.input.error(`The line is longer than the limit of ${MAX_LINE_BYTES >> 20} MiB.`, this.nextLine);
    }
    if (lastEnd < 0) return;

    const end = searched + lastEnd + 1;
    const clean = this.clean(fresh.subarray(0, end));
    if (clean.buffer === store.buffer && clean.byteOffset === partial) this.partial += end;
    else {
      this.repack(Buffer.from(clean), Buffer.from(fresh.subarray(end)));
      this.partial += clean.length;
    }
    this.bytes = this.store.subarray(0, partial + clean.length);
  }

  private clean(raw: Buffer): Buffer {
    const marked = !this.started && raw.toString('hex', 0, 3) === 'efbbbf';
    this.started = true;
    const lines = unifyLineEnds(marked ? raw.subarray(3) : raw);
    const zero = lines.indexOf(0);
    if (zero >= 0) {
      const advice = `If it is text after all, give ${flag('encoding')}.`;
      throw this.input.error(
        `A zero byte shows that this is no text file, or a damaged one. ${advice}`,
        this.nextLine + countLines(lines, zero),
      );
    }
    if (isUtf8(lines)) return lines;
    const { repaired, firstAt } = repairUtf8(lines);
    if (!this.guessed) {
      const message = `The text is not UTF-8, and is read as Latin-1. If that is wrong, give ${flag('encoding')}.`;
      this.input.warn('GUESSED_ENCODING', message, this.nextLine + countLines(lines, firstAt));
      this.guessed = true;
    }
    return repaired;
  }
}
