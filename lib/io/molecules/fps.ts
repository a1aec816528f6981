// Reads FPS: an optional `#key=value` header, then lines of hex, a tab and an id. The addon decodes the records.
import { callSync } from '../../core/addon.js';
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { MAX_BITS } from '../../core/fingerprints.js';
import { unjoin } from '../delimited.js';
import { quote } from '../options.js';
import type { TextReader } from '../text.js';
import { checkKind, describeKind } from './kind.js';
import type { FingerprintSettings } from './options.js';
import type { Reading, Rows } from './reading.js';

const DEFAULT_BITS = 2048;
/** Each row makes a string, so short rows are taken a part of a block at a time. */
const MOST_ROWS_PER_CALL = 4096;
const MOST_BYTES_PER_CALL = 256 << 10;

function firstLine(text: TextReader): string {
  return text.peekLines(0)[0].trim();
}

async function readHeader(text: TextReader): Promise<{ bits?: number; type?: string }> {
  const header: { bits?: number; type?: string } = {};
  while (text.bytes.length > 0 || (await text.fill())) {
    const line = firstLine(text);
    if (line !== '' && !line.startsWith('#')) break;
    const [, key, value] = /^#\s*(num_bits|type)\s*=\s*(.*)/.exec(line) ?? [];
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
async function readKind(text: TextReader, settings: FingerprintSettings): Promise<FingerprintKind> {
  const header = await readHeader(text);
  const digits = text.bytes.length > 0 ? firstLine(text).split(/[\t ]/, 1)[0].length : DEFAULT_BITS / 4;
  const maccs = digits === 42 && /maccs166/i.test(header.type ?? '') ? 166 : undefined;
  const bits = header.bits ?? settings.bits ?? maccs ?? 8 * Math.ceil(digits / 2);
  if (bits > MAX_BITS)
    throw text.input.error(`The fingerprint is wider than the limit of ${MAX_BITS} bits.`, text.line);
  return checkKind({ bits, type: header.type }, settings, text.input);
}

export async function* readFps(
  text: TextReader,
  settings: FingerprintSettings,
  reading: Reading,
): AsyncGenerator<Rows> {
  const { input } = text;
  const kind = await readKind(text, settings);
  reading.expect(kind, input);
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
    yield { data: out.subarray(0, ids.length * rowBytes), ids };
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
