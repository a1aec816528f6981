// Reads FPS: an optional `#key=value` header, then lines of hex, a tab and an id. The addon decodes the records.
import { callSync } from '../../core/addon.js';
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { MAX_BITS } from '../../core/fingerprints.js';
import { unjoin } from '../delimited.js';
import { flag, quote } from '../options.js';
import type { TextReader } from '../text.js';
import { checkKind, describeKind } from './kind.js';
import type { FingerprintSettings, MoleculeSettings } from './options.js';
import type { Reading, Rows } from './reading.js';
import { type Spelling, spellingOf } from './ready/spelling.js';
import { readWords, type Words } from './ready/words.js';

const DEFAULT_BITS = 2048;
/** Each row makes a string, so short rows are taken a part of a block at a time. */
const MOST_ROWS_PER_CALL = 4096;
const MOST_BYTES_PER_CALL = 256 << 10;

function firstLine(text: TextReader): string {
  return text.peekLines(0)[0].trim();
}

interface Header {
  bits?: number;
  type?: string;
  /** Whether it says that this is FPS. */
  isSigned?: boolean;
}

async function readHeader(text: TextReader): Promise<Header> {
  const header: Header = {};
  while (text.bytes.length > 0 || (await text.fill())) {
    const line = firstLine(text);
    if (line !== '' && !line.startsWith('#')) break;
    const [, key, value] = /^#\s*(num_bits|type)\s*=\s*(.*)/.exec(line) ?? [];
    if (line === '#FPS1') header.isSigned = true;
    if (key === 'type') header.type = value;
    if (key === 'num_bits') {
      header.bits = Number(value);
      if (!/^\d+$/.test(value) || header.bits < 1 || header.bits > MAX_BITS) {
        throw text.input.error(`Expected num_bits from 1 to ${MAX_BITS} but found ${quote(value)}.`, text.line);
      }
    }
    await text.skipLines(1);
  }
  return header;
}

/** Says what is wrong with a record that the addon refused. */
function diagnose(line: string, bits: number): string {
  const [hex] = line.split(/[\t ]/, 1);
  const stray = /[^\da-f]/i.exec(hex);
  if (stray) return `Expected a hex digit in column ${stray.index + 1} but found ${quote(stray[0])}.`;
  const digits = 2 * Math.ceil(bits / 8);
  if (hex.length !== digits) return `Expected ${digits} hex digits for ${bits} bits but found ${hex.length}.`;
  return `A bit is set past the width of ${bits}.`;
}

/** The width and the type, from the header, the options and the first record, which must all agree. */
function kindOf(header: Header, text: TextReader, settings: FingerprintSettings): FingerprintKind {
  const digits = text.bytes.length > 0 ? firstLine(text).split(/[\t ]/, 1)[0].length : DEFAULT_BITS / 4;
  const maccs = digits === 42 && /maccs166/i.test(header.type ?? '') ? 166 : undefined;
  const bits = header.bits ?? settings.bits ?? maccs ?? 8 * Math.ceil(digits / 2);
  if (bits > MAX_BITS)
    throw text.input.error(`The fingerprint is wider than the limit of ${MAX_BITS} bits.`, text.line);
  return checkKind({ bits, type: header.type }, settings, text.input);
}

/** How the records are spelled, if not in the hex of FPS. */
function otherSpelling(header: Header, text: TextReader, { bitFormat }: MoleculeSettings): Spelling | undefined {
  const words = text.peekLines().map((line) => line.trim().split(/[\t ]/, 1)[0]);
  const spelling = spellingOf(
    words.filter((word) => /^[^#]/.test(word)),
    bitFormat,
  );
  if (!spelling || (spelling.format === 'fps' && spelling.digits === 'hex')) return undefined;
  if (bitFormat || spelling.format === 'pubchem' || header.bits === spelling.width) return spelling;
  if (header.isSigned || header.bits !== undefined) return undefined;
  if (text.input.extension === 'fps') {
    const message = 'The fingerprints have no digit but 0 and 1, and are read as strings of bits.';
    text.input.warn('SUSPECT_DATA', `${message} If they are hex, give ${flag('bitFormat', 'fps')}.`);
  }
  return spelling;
}

async function* wordsOf(text: TextReader): AsyncGenerator<Words> {
  for await (const lines of text.lines()) {
    const records = lines.flatMap((line, i) => {
      const [, word, id] = /^\s*([^\s#]\S*) *\t?([^\t]*)/.exec(line) ?? [];
      return word ? [{ word, id: id.trim(), line: text.line + i }] : [];
    });
    yield {
      words: records.map(({ word }) => word),
      ids: unjoin(records.map(({ id }) => `${id}\0`).join('')),
      lines: records.map(({ line }) => line),
    };
  }
}

export async function* readFps(text: TextReader, settings: MoleculeSettings, reading: Reading): AsyncGenerator<Rows> {
  const { input } = text;
  for (const option of ['label', 'idColumn'] as const) {
    if (settings[option] !== undefined)
      throw input.error(`FPS has no columns for ${flag(option)}.`, undefined, 'INVALID_OPTION');
  }
  const header = await readHeader(text);
  const spelling = otherSpelling(header, text, settings);
  if (spelling) {
    const type = settings.type ?? (spelling.format === 'pubchem' ? undefined : header.type);
    return yield* readWords(wordsOf(text), spelling, input, { ...settings, type }, reading);
  }
  const kind = kindOf(header, text, settings);
  reading.expectReadyMade(kind, input);
  const { bits } = kind;
  const rowBytes = Math.ceil(bits / 8);
  const out = new Uint8Array(Math.min(Math.floor(MOST_BYTES_PER_CALL / rowBytes), MOST_ROWS_PER_CALL) * rowBytes);
  const firstByte = text.offset;
  let rows = 0;
  while (text.bytes.length > 0 || (await text.fill())) {
    const result = callSync('decodeFps', { text: text.bytes, bits, firstRow: reading.rows + reading.skipped, out });
    const ids = unjoin(result.ids);
    text.consume(result.bytes, result.lines);
    rows += ids.length;
    reading.forecast = reading.file.firstRow + text.forecast(rows, firstByte);
    yield { ...reading.admit({ ids }, undefined, input), data: out.subarray(0, ids.length * rowBytes) };
    if (result.refused && firstLine(text).startsWith('#')) await readLaterHeader(text, kind, settings);
    else if (result.refused) throw input.error(diagnose(firstLine(text), bits), text.line);
    input.report();
    if (text.bytes.length > 0) await input.pacer.pause();
  }
}

/** Joined files have a header each, which must not contradict the first. */
async function readLaterHeader(text: TextReader, kind: FingerprintKind, settings: FingerprintSettings): Promise<void> {
  const { line } = text;
  const { bits = kind.bits, type } = await readHeader(text);
  const later = checkKind({ bits, type }, settings, text.input);
  if (bits === kind.bits && (type === undefined || later.type === kind.type)) return;
  const message = `A second header states ${describeKind(later)}, but the fingerprints above it have ${describeKind(kind)}.`;
  throw text.input.error(message, line, 'INCOMPATIBLE');
}
