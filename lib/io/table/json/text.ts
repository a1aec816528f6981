// The records of a JSON file, a block at a time. One array may fill a line of any length, so blocks are cut anywhere.
import { TextDecoder } from 'node:util';
import { callSync } from '../../../core/addon.js';
import { markedEncoding } from '../../encodings.js';
import { Input } from '../../input.js';
import type { ParsedRecords, RowPlan } from '../../native.js';
import { flag, MAX_LINE_BYTES, quote } from '../../options.js';
import { convert } from '../../unpack/convert.js';
import { jsonStart } from '../format.js';

const [LF, CLOSE] = [0x0a, 0x5d];
/** A first object that is longer than this is taken for the whole document. */
const LONGEST_FIRST_RECORD = 2 << 20;

/** Which fields to parse, and into what. */
export interface JsonPlan extends RowPlan {
  keys: string;
  tagged: boolean;
}

export const NO_FIELDS: JsonPlan = {
  keys: '',
  roles: new Int32Array(0),
  lengths: new Uint32Array(0),
  cols: 1,
  tagged: false,
};

export class JsonText {
  /** The line on which the unconsumed text begins, and how many bytes came before it. */
  line = 1;
  offset = 0;
  /** Whether the records are inside an array that is yet to be closed. */
  private inArray = false;
  private ended = false;
  private store = Buffer.allocUnsafeSlow(1);
  private start = 0;
  private end = 0;
  private readonly decoder: TextDecoder | undefined;

  private constructor(
    readonly input: Input,
    encoding: string | undefined,
  ) {
    const label = encoding ?? markedEncoding(input.head);
    this.decoder = label === undefined || label === 'utf-32' ? undefined : new TextDecoder(label);
  }

  /** The caller closes `input` of the result too, which is another if the file is one object. */
  static async open(input: Input, encoding: string | undefined): Promise<JsonText> {
    const text = new JsonText(input, encoding);
    await text.fillTo(1 << 12);
    const { lead, shape } = jsonStart(text.store.toString('latin1', 0, Math.min(text.end, 1 << 12)));
    text.inArray = shape === 'array';
    text.consume(lead.length, lead.split('\n').length - 1);
    if (shape !== 'object' || /^(jsonl|ndjson)$/.test(input.extension) || !(await text.isOneObject())) return text;
    const rest = { read: () => text.takeAll(), close: async () => {} };
    return new JsonText(await Input.converted(input, convert({ kind: 'JSON' }, [rest], input.name)), undefined);
  }

  private async isOneObject(): Promise<boolean> {
    for (;;) {
      const { starts, fault } = this.peek(NO_FIELDS, new Float64Array(2));
      if (starts.length > 1 || fault === 'syntax' || (fault && starts.length > 0)) return false;
      if (this.ended) return starts.length === 1;
      if (this.size > LONGEST_FIRST_RECORD) return true;
      await this.fillTo(2 * this.size);
    }
  }

  private async takeAll(): Promise<Buffer | undefined> {
    await this.fillTo(1);
    const bytes = this.store.subarray(this.start, this.end);
    this.start = this.end;
    return bytes.length > 0 ? bytes : undefined;
  }

  private get size(): number {
    return this.end - this.start;
  }

  /** Reads on until so many bytes are unconsumed, or the file ends. */
  async fillTo(count: number): Promise<void> {
    while (!this.ended && this.size < count) {
      const raw = await this.input.read();
      this.ended = !raw;
      const chunk = this.decoder ? Buffer.from(this.decoder.decode(raw, { stream: !this.ended })) : raw;
      if (!chunk) return;
      const { store, size } = this;
      if (size + chunk.length >= store.length) this.store = Buffer.allocUnsafeSlow(2 * (size + chunk.length) + 1);
      if (this.start > 0 || store !== this.store) store.copy(this.store, 0, this.start, this.end);
      [this.start, this.end] = [0, size + chunk.copy(this.store, size)];
    }
  }

  /** Parses the next records without consuming them. Only lines can be shared among threads. */
  peek(plan: JsonPlan, out: Float64Array, threads = 1): ParsedRecords {
    this.store[this.end] = LF;
    return callSync(
      'parseJson',
      { ...plan, text: this.store.subarray(this.start, this.end + 1), out },
      this.inArray ? 1 : threads,
    );
  }

  /** The line feed that `peek` adds is no part of the file. */
  consume(bytes: number, lines: number): void {
    const added = Number(bytes > this.size);
    this.start += bytes - added;
    this.offset += bytes - added;
    this.line += lines - added;
  }

  /** As `peek`, but reads on until there is a record, or gives nothing at the end of the file. */
  async next(plan: JsonPlan, out: Float64Array, threads = 1): Promise<ParsedRecords | undefined> {
    for (;;) {
      await this.fillTo(1 << 16);
      const parsed = this.peek(plan, out, threads);
      if (parsed.starts.length > 0) return parsed;
      this.consume(parsed.bytes, parsed.lines);
      if (parsed.fault === 'syntax' || (parsed.fault && this.ended)) throw this.faultAt(parsed.faultBytes);
      if (!parsed.fault && this.size > 0) return this.closeArray();
      if (this.ended && this.inArray) throw this.faultAt(0);
      if (this.ended) return undefined;
      if (this.size > MAX_LINE_BYTES)
        throw this.input.error(`A record is longer than the limit of ${MAX_LINE_BYTES >> 20} MiB.`, this.line);
      await this.fillTo(2 * this.size);
    }
  }

  private async closeArray(): Promise<undefined> {
    if (!this.inArray || this.store[this.start] !== CLOSE) throw this.faultAt(0);
    this.inArray = false;
    this.consume(1, 0);
    for (let rest = await this.takeAll(); rest; rest = await this.takeAll()) {
      if (/\S/.test(rest.toString('latin1')))
        throw this.input.error('More text follows the end of the JSON array.', this.line);
    }
  }

  private faultAt(bytes: number): Error {
    const at = Math.min(this.start + bytes, this.end);
    const line = this.line + this.store.toString('latin1', this.start, at).split('\n').length - 1;
    const found = this.store.toString('utf8', at, Math.min(at + 30, this.end)).trimEnd();
    if (found === '') return this.input.error('The JSON ends too soon: the file is truncated.', line);
    return this.input.error(
      `The JSON does not parse as records at ${quote(found)}. If it is no JSON, give ${flag('format', 'csv')}.`,
      line,
    );
  }
}
