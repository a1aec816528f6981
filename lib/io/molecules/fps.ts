// Reads FPS: an optional `#key=value` header, then lines of hex, a tab and an id. The addon decodes the records.
import { callSync } from '../../core/addon.js';
import { canonicalType } from '../../core/fingerprint-type.js';
import { Fingerprints, MAX_BITS } from '../../core/fingerprints.js';
import { unjoin } from '../delimited.js';
import { GrowingArray } from '../growing.js';
import { quote } from '../options.js';
import { StringList } from '../strings.js';
import type { TextReader } from '../text.js';
import { type FingerprintSettings, wantedType } from './options.js';

const DEFAULT_BITS = 2048;
const FEW_IDS = 200_000;
/** Each row makes a string, so short rows are taken a part of a block at a time. */
const MOST_ROWS_PER_CALL = 4096;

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
async function readKind(text: TextReader, settings: FingerprintSettings): Promise<{ bits: number; type?: string }> {
  const header = await readHeader(text);
  const digits = text.bytes.length > 0 ? firstLine(text).split(/[\t ]/, 1)[0].length : DEFAULT_BITS / 4;
  const maccs = digits === 42 && /maccs166/i.test(header.type ?? '') ? 166 : undefined;
  const bits = header.bits ?? settings.bits ?? maccs ?? 8 * Math.ceil(digits / 2);
  if (bits > MAX_BITS)
    throw text.input.error(`The fingerprint is wider than the limit of ${MAX_BITS} bits.`, text.line);

  const refuse = (found: string, wanted: string) =>
    text.input.error(
      `The fingerprints ${found}, not ${wanted} as needed here. FPS cannot be converted: start again from the molecules.`,
      undefined,
      'INCOMPATIBLE',
    );
  if (bits !== (settings.bits ?? bits)) throw refuse(`have ${bits} bits`, String(settings.bits));
  const type = canonicalType(header.type ?? '', bits);
  if (settings.type === undefined && settings.morganRadius === undefined) return { bits, type };
  const wanted = canonicalType(wantedType({ ...settings, bits }), bits);
  if (type !== undefined && type !== wanted) throw refuse(`are of type "${type}"`, `"${wanted}"`);
  return { bits, type: wanted };
}

export async function readFps(text: TextReader, settings: FingerprintSettings): Promise<Fingerprints> {
  const { input } = text;
  const { bits, type } = await readKind(text, settings);
  const rowBytes = Math.ceil(bits / 8);
  const data = new GrowingArray<Uint8Array>(Uint8Array);
  // Behind gunzip or a pipe this thread has time to spare.
  const ids = new StringList(input.file ? FEW_IDS : 0);
  const firstByte = text.offset;
  while (text.bytes.length > 0 || (await text.fill())) {
    // Two digits make a byte, so the size of the file bounds that of the data.
    const room = Math.min(Math.ceil(text.bytes.length / 2 / rowBytes), MOST_ROWS_PER_CALL) * rowBytes;
    const out = data.reserve(room, (input.expectedBytes ?? 0) / 2);
    const args = { text: text.bytes, bits, firstRow: ids.length, out };
    const result = callSync('decodeFps', args);
    const names = unjoin(result.ids);
    data.commit(names.length * rowBytes);
    text.consume(result.bytes, result.lines);
    ids.add(names, text.forecast(ids.length + names.length, firstByte));
    if (result.refused) throw input.error(diagnose(firstLine(text), bits), text.line);
    input.report();
    if (text.bytes.length > 0) await input.pacer.pause();
  }
  return Fingerprints.assemble(await data.finish(input.pacer), { bits, type, ids: ids.finish() });
}
