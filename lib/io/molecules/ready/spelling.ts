// Fingerprints that are written as one word: a string of 0 and 1, hex, or PubChem's base64.
import type { Row } from '../../delimited.js';
import type { BitFormat } from '../options.js';

/** Anything narrower is not taken for a fingerprint unasked. */
export const LEAST_BITS = 8;

export interface Spelling {
  digits: 'binary' | 'hex' | 'base64';
  format: BitFormat;
  /** The values, bits or bytes, in each word. */
  width: number;
}

const FORMS = { binary: /^[01]+$/, hex: /^(\\x|0x)?([\da-f]{2})+$/i, base64: /^[A-Za-z\d+/]+={0,2}$/ };
/** PubChem begins with the number of its bits, 881, in four bytes. */
const PUBCHEM = { binary: /^0{22}1101110001[01]{888}$/, hex: /^00000371[\da-f]{222}$/i, base64: /^AAADc.{149}(==)?$/ };

export const DIGITS_IN_WORDS = { binary: 'strings of 0 and 1', hex: 'hex', base64: 'base64' };

/** The bits or the bytes of a word, or nothing if it has a wrong digit. PostgreSQL and others mark their hex. */
export function valuesOfWord(word: string, digits: Spelling['digits']): Uint8Array | undefined {
  if (!FORMS[digits].test(word)) return undefined;
  if (digits !== 'binary') return Buffer.from(digits === 'hex' ? word.replace(/^.x/i, '') : word, digits);
  const values = Buffer.from(word, 'latin1');
  for (let i = 0; i < values.length; i++) values[i] &= 1;
  return values;
}

/** How most of these words spell a fingerprint, if they do. Any base64 but PubChem's needs its format to be `asked`. */
export function spellingOf(words: readonly string[], asked?: BitFormat): Spelling | undefined {
  const packed = asked !== undefined && asked !== 'unpacked' && asked !== 'counts';
  const tried = packed ? (['hex', 'base64'] as const) : (['binary', 'hex', 'base64'] as const);
  for (const digits of tried) {
    const fitting = words.filter((word) => FORMS[digits].test(word));
    const typical = fitting.sort((a, b) => a.length - b.length)[fitting.length >> 1];
    if (!typical || 2 * fitting.filter(({ length }) => length === typical.length).length < words.length) continue;
    const { length: width } = valuesOfWord(typical, digits) as Uint8Array;
    const plain = digits === 'binary' ? 'unpacked' : 'fps';
    if (asked && packed === (digits === 'binary')) return undefined;
    if (asked) return { digits, format: asked, width };
    if (PUBCHEM[digits].test(typical)) return { digits, format: 'pubchem', width };
    // One digit past 1 anywhere shows that these are hex.
    const isHex = digits === 'binary' && words.some((word) => word.length === width && !FORMS.binary.test(word));
    if (digits !== 'base64' && !isHex && width >= LEAST_BITS) return { digits, format: plain, width };
  }
  return undefined;
}

/** How many columns hold nothing but 0 and 1, below a row that may be a header. */
export function countBitColumns(rows: readonly Row[]): number {
  const body = rows.slice(rows.length >> 1);
  const isBit = (cell = '') => /^([01](\.0*)?(e\+0+)?|true|false)$/i.test(cell);
  return body[0]?.fields.filter((_, j) => body.every(({ fields }) => isBit(fields[j]))).length ?? 0;
}
