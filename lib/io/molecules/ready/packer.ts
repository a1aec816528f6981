// Turns the bits or the bytes of another tool's fingerprints into rows, in which bit 0 is the low bit of byte 0.
import type { FingerprintKind } from '../../../core/fingerprint-args.js';
import { MACCS_BITS, parseType } from '../../../core/fingerprint-type.js';
import { MAX_BITS } from '../../../core/fingerprints.js';
import type { Input } from '../../input.js';
import { flag } from '../../options.js';
import { checkKind } from '../kind.js';
import type { BitFormat, FingerprintSettings } from '../options.js';

const PUBCHEM_BITS = 881;
/** As FPS files of PubChem's keys state it. */
const PUBCHEM_TYPE = 'CACTVS-E_SCREEN/1.0 extended=2';
/** The widths of PubChem's keys, as bytes and as bits, and how many values their length takes before them. */
const PUBCHEM_PREFIX: Record<number, number | undefined> = { 111: 0, 115: 4, 881: 0, 920: 32 };

const SAME = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const REVERSED = SAME.map((byte) => Number.parseInt([...byte.toString(2).padStart(8, '0')].reverse().join(''), 2));

export const FORMAT_IN_WORDS: Record<BitFormat, string> = {
  unpacked: 'values of 0 and 1',
  counts: 'counts, of which any above 0 sets its bit',
  packed: 'bytes with the high bit first',
  fps: 'bytes with the low bit first',
  pubchem: "PubChem's 881 keys",
};

export class Packer {
  readonly kind: FingerprintKind;
  readonly rowBytes: number;
  /** What a value must be, for a message. */
  readonly expects: string;
  private readonly isPacked: boolean;
  private readonly skipped: number = 0;

  /** Each fingerprint has `width` values. */
  constructor(
    private readonly format: BitFormat,
    width: number,
    settings: FingerprintSettings,
    input: Input,
  ) {
    const refuse = (message: string) => input.error(message, undefined, 'INCOMPATIBLE');
    this.isPacked = format === 'packed' || format === 'fps' || (format === 'pubchem' && width < PUBCHEM_BITS);
    let bits = this.isPacked ? 8 * width : width;
    const isMaccs = parseType(settings.type ?? '')?.name === 'maccs';
    if (format === 'pubchem') {
      const prefix = PUBCHEM_PREFIX[width];
      if (prefix === undefined)
        throw refuse(`PubChem's fingerprints have ${PUBCHEM_BITS} bits, but these have ${bits}.`);
      [bits, this.skipped] = [PUBCHEM_BITS, prefix];
    } else if (isMaccs && this.isPacked) {
      throw refuse("Packed MACCS keys do not show whether they begin with RDKit's unused bit 0. Save them unpacked.");
    } else if (isMaccs && bits === MACCS_BITS + 1) [bits, this.skipped] = [MACCS_BITS, 1];
    else if (this.isPacked && settings.bits && Math.ceil(settings.bits / 8) === width) bits = settings.bits;
    if (bits > MAX_BITS) throw input.error(`The fingerprints have ${bits} bits, past the limit of ${MAX_BITS}.`);

    const asked = format === 'pubchem' && /^pubchem$/i.test(settings.type ?? '') ? undefined : settings.type;
    const type = format === 'pubchem' ? PUBCHEM_TYPE : undefined;
    this.kind = checkKind({ bits, type }, { ...settings, type: asked }, input);
    this.rowBytes = Math.ceil(bits / 8);
    if (this.isPacked) this.expects = bits % 8 ? `a byte with no bit past the width of ${bits}` : 'a byte';
    else this.expects = format === 'counts' ? 'a count' : '0 or 1';
  }

  /** Writes the fingerprint that begins at `from` as a row of `out`. Returns the position of a wrong value, or -1. */
  pack(values: ArrayLike<number>, from: number, out: Uint8Array, row: number): number {
    const { rowBytes } = this;
    const { bits } = this.kind;
    const [first, at] = [from + this.skipped, row * rowBytes];
    if (this.isPacked) {
      const order = this.format === 'fps' ? SAME : REVERSED;
      for (let k = 0; k < rowBytes; k++) {
        const value = values[first + k];
        if ((value & 255) !== value) return first + k;
        out[at + k] = order[value];
      }
      return bits % 8 && out[at + rowBytes - 1] >> (bits % 8) ? first + rowBytes - 1 : -1;
    }
    out.fill(0, at, at + rowBytes);
    for (let k = 0; k < bits; k++) {
      const value = values[first + k];
      if (value === 0) continue;
      if (value !== 1 && !(this.format === 'counts' && value > 1 && Number.isInteger(value))) return first + k;
      out[at + (k >> 3)] |= 1 << (k & 7);
    }
    return -1;
  }
}

/** Packed bytes use their high half as often as their low half, and counts seldom do. */
export function looksPacked(values: ArrayLike<number>): boolean {
  let [set, high] = [0, 0];
  for (let i = 0; i < values.length; i++) {
    if ((values[i] & 255) !== values[i]) return false;
    set += Number(values[i] > 0);
    high += Number(values[i] > 15);
  }
  return 4 * high > set;
}

export const COUNTS_OR_BYTES = `For counts give ${flag('bitFormat', 'counts')}, and for bytes ${flag('bitFormat', 'packed')}.`;
