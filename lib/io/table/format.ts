// Tells the formats of tables apart by their first bytes.
import { markedEncoding } from '../encodings.js';
import type { Input } from '../input.js';
import type { TableFormat } from './options.js';

const MAGIC: [start: string, format: TableFormat][] = [
  ['\x93NUMPY', 'npy'],
  ['PAR1\x15', 'parquet'],
  ['ARROW1\0', 'arrow'],
  // An Arrow stream starts with a continuation marker.
  ['\xff\xff\xff\xff', 'arrow'],
];
const JUDGED_BYTES = 512;

/** The binary format that a file's first bytes announce. */
export function binaryFormat(head: Buffer): TableFormat | undefined {
  const start = head.toString('latin1', 0, 8);
  // A Parquet file without rows has no page to begin with.
  if (start.startsWith('PAR1') && head.length < 1 << 16 && head.toString('latin1').endsWith('\0PAR1')) return 'parquet';
  return MAGIC.find(([magic]) => start.startsWith(magic))?.[1];
}

/**
 * How JSON begins, given as Latin-1: as an `array` of records, with an `object`, or with `lists`, one to a line. `lead`
 * comes before the first record, comments included. A SMILES such as [Na+] or a name such as [mm] has no shape.
 */
export function jsonStart(start: string): { lead: string; shape?: 'array' | 'object' | 'lists' } {
  const [, space, bracket = ''] = /^((?:\xef\xbb\xbf)?\s*(?:(?:\/\/|#|```)[^\n]*\n\s*)*)(\[(?=\s*[{[\]]))?/.exec(
    start,
  ) as RegExpExecArray;
  if (bracket) return { lead: space + bracket, shape: 'array' };
  const rest = start.slice(space.length);
  if (/^\{\s*(\}|"(\\.|[^"\\])*"\s*:)/.test(rest)) return { lead: space, shape: 'object' };
  return { lead: space, ...(/^\[\s*(-?\d[\d.eE+-]*|"[^"]*"|null)\s*,/.test(rest) && { shape: 'lists' }) };
}

/** Whatever shows no other format is taken for delimited text. */
export function tableFormat({ head, extension, converted }: Input): TableFormat {
  if (converted) return 'xlsx';
  const binary = binaryFormat(head);
  if (binary) return binary;
  const bytes = head.subarray(0, JUDGED_BYTES);
  const start = markedEncoding(head)
    ? bytes.toString('latin1').replace(/^(\xff\xfe|\xfe\xff)|\0/g, '')
    : bytes.toString('latin1');
  const { lead, shape } = jsonStart(start);
  const named = /^(json|jsonl|ndjson)$/.test(extension) && /^[[{]/.test(start.slice(lead.length));
  // A first column of vectors, as in "[1,2]<tab>a", begins like lines of lists.
  return named || (shape && !(shape === 'lists' && /^[^\]\n]*\][\t;|,]./.test(start))) ? 'json' : 'csv';
}
