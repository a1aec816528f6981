import { isUint8Array } from 'node:util/types';
import { CoppiceError, expected } from './errors.js';
import {
  type BitMatrix,
  MAX_BITS,
  type Packed,
  packBitStrings,
  packHex,
  packMatrix,
  packOnBits,
  packRDKit,
} from './fingerprint-rows.js';
import { canonicalType, parseType } from './fingerprint-type.js';
import { check, integer, optional, parseOptions, text } from './options.js';

export { MAX_BITS };

export interface FingerprintOptions {
  /** The width, from 1 to 16,384. */
  bits: number;
  /** One id for each row. Ids may repeat. */
  ids?: readonly string[];
  /**
   * How the fingerprints were made: an FPS `type` line, a name such as `morgan`, or any text of your own. An index or
   * model refuses queries of another type.
   */
  type?: string;
}

const schema = {
  bits: integer(1, MAX_BITS),
  ids: optional(
    check<readonly string[]>(
      'an array of strings',
      (ids) => Array.isArray(ids) && ids.every((id) => typeof id === 'string'),
    ),
  ),
  type: optional(text),
};

const rowsSchema = { ...schema, bits: optional(schema.bits) };

function convert(method: string, options: unknown, pack: (bits?: number, type?: string) => Packed): Fingerprints {
  const { bits: width, ids, type } = parseOptions(`Fingerprints.${method}`, options, rowsSchema);
  const { data, bits } = pack(width, type);
  return Fingerprints.from(data, { bits, ids, type });
}

/** A set of binary fingerprints of one width. */
export class Fingerprints {
  /** The packed rows, `Math.ceil(bits / 8)` bytes each. */
  readonly data: Uint8Array;
  readonly length: number;
  readonly bits: number;
  readonly ids: readonly string[] | undefined;
  /** How they were made, in one spelling for all the ways in which tools write it. */
  readonly type: string | undefined;

  private constructor(data: Uint8Array, { bits, ids, type }: FingerprintOptions) {
    this.data = data;
    this.length = data.length / Math.ceil(bits / 8);
    this.bits = bits;
    this.ids = ids;
    this.type = type === undefined ? undefined : canonicalType(type, bits);
    Object.freeze(this);
  }

  /**
   * Wraps packed rows without copying them. Bit `i` of a row is `(byte[i >> 3] >> (i & 7)) & 1`, as in FPS files.
   * @example Fingerprints.from(Uint8Array.of(0b0111, 0b0110), { bits: 4, ids: ['a', 'b'] })
   */
  static from(bytes: Uint8Array, options: FingerprintOptions): Fingerprints {
    const parsed = parseOptions('Fingerprints.from', options, schema);
    const { bits, ids } = parsed;
    const rowBytes = Math.ceil(bits / 8);
    if (!isUint8Array(bytes)) throw expected('a Uint8Array', 'bytes', bytes);
    if (bytes.length % rowBytes !== 0) {
      throw new CoppiceError(
        'INVALID_INPUT',
        `${bytes.length} bytes are no whole number of ${bits}-bit rows, of ${rowBytes} bytes each`,
      );
    }
    const rows = bytes.length / rowBytes;
    if (ids && ids.length !== rows)
      throw new CoppiceError('INVALID_INPUT', `Expected ${rows} ids but found ${ids.length}`);
    for (let i = 0; bits % 8 !== 0 && i < rows; i++) {
      if (bytes[(i + 1) * rowBytes - 1] >> (bits % 8)) {
        throw new CoppiceError('INVALID_INPUT', `Row ${i} has a bit set past the width of ${bits}`);
      }
    }
    return new Fingerprints(bytes, parsed);
  }

  /** @internal For readers, which have checked each row as it came. */
  static assemble(bytes: Uint8Array, options: FingerprintOptions): Fingerprints {
    return new Fingerprints(bytes, options);
  }

  /**
   * From strings of `0` and `1`, bit 0 first.
   * @example Fingerprints.fromBitStrings(['1110', '0110'])
   */
  static fromBitStrings(rows: readonly string[], options?: Partial<FingerprintOptions>): Fingerprints {
    return convert('fromBitStrings', options, (bits) => packBitStrings(rows, bits));
  }

  /**
   * From hex in either case, as in FPS files. Without `bits`, each digit counts as four.
   * @example Fingerprints.fromHex(['07', '06'], { bits: 4 })
   */
  static fromHex(rows: readonly string[], options?: Partial<FingerprintOptions>): Fingerprints {
    return convert('fromHex', options, (bits) => packHex(rows, bits));
  }

  /**
   * From the positions of each row's on-bits, in any order.
   * @example Fingerprints.fromOnBits([[0, 1, 2], [1, 2]], { bits: 4 })
   */
  static fromOnBits(
    rows: readonly (ArrayLike<number> | ReadonlySet<number>)[],
    options: FingerprintOptions,
  ): Fingerprints {
    return convert('fromOnBits', options, (bits) => packOnBits(rows, bits));
  }

  /**
   * From a matrix of zeros and ones, with a column for each bit.
   * @example Fingerprints.fromMatrix([[1, 1, 1, 0], [0, 1, 1, 0]])
   */
  static fromMatrix(matrix: BitMatrix, options?: Partial<FingerprintOptions>): Fingerprints {
    return convert('fromMatrix', options, (bits) => packMatrix(matrix, bits));
  }

  /**
   * From what RDKit.js returns, as strings or as bytes. With `type: 'maccs'`, RDKit's 167 bits become the 166 keys.
   * @example Fingerprints.fromRDKit([mol.get_morgan_fp_as_uint8array()], { type: 'morgan' })
   */
  static fromRDKit(rows: readonly (string | Uint8Array)[], options?: Partial<FingerprintOptions>): Fingerprints {
    return convert('fromRDKit', options, (bits, type = '') => packRDKit(rows, bits, parseType(type)?.name === 'maccs'));
  }

  /** A view of one row's bytes. */
  at(row: number): Uint8Array {
    if (!Number.isInteger(row) || row < 0 || row >= this.length) {
      throw expected(`an integer from 0 to ${this.length - 1}`, 'row', row);
    }
    const rowBytes = Math.ceil(this.bits / 8);
    return this.data.subarray(row * rowBytes, (row + 1) * rowBytes);
  }

  /**
   * A copy of some rows, in the order given, with their ids and the same type.
   * @example const chosen = fps.select((await pick(fps, { count: 100 })).indices);
   */
  select(rows: ArrayLike<number>): Fingerprints {
    if (typeof rows !== 'object' || typeof rows?.length !== 'number')
      throw expected('an array of numbers', 'rows', rows);
    const rowBytes = Math.ceil(this.bits / 8);
    const data = new Uint8Array(rows.length * rowBytes);
    for (let i = 0; i < rows.length; i++) data.set(this.at(rows[i]), i * rowBytes);
    const { bits, ids, type } = this;
    return new Fingerprints(data, { bits, ids: ids && Array.from(rows, (row) => ids[row]), type });
  }

  /** A view of the rows from `start` up to `end`, counted as `Array.prototype.slice` counts. */
  slice(start = 0, end = this.length): Fingerprints {
    const rowBytes = Math.ceil(this.bits / 8);
    const data = this.data.subarray(Math.trunc(start) * rowBytes, Math.trunc(end) * rowBytes);
    return new Fingerprints(data, { bits: this.bits, ids: this.ids?.slice(start, end), type: this.type });
  }
}
