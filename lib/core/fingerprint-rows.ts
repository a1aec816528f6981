// Packs the forms in which other tools hand over fingerprints. Each function returns rows in FPS order.
import { isTypedArray, isUint8Array } from 'node:util/types';
import { CoppiceError, describe, expected } from './errors.js';
import { MACCS_BITS } from './fingerprint-type.js';
import type { Matrix, MlMatrix } from './matrix.js';

export const MAX_BITS = 16_384;

export interface Packed {
  data: Uint8Array;
  bits: number;
}

/** Zeros and ones, or booleans: as rows, as a flat row-major array, or in an ml-matrix object. */
export type BitMatrix =
  readonly ArrayLike<number | boolean>[] | (Omit<Matrix, 'data'> & { readonly data: ArrayLike<number> }) | MlMatrix;

const invalid = (message: string) => new CoppiceError('INVALID_INPUT', message);
const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || isTypedArray(value);

function checkList(rows: unknown): asserts rows is readonly unknown[] {
  if (!Array.isArray(rows)) throw expected('an array', 'rows', rows);
}

function pack(
  rows: number,
  bits: number | undefined,
  fill: (row: Uint8Array, i: number, bits: number) => void,
): Packed {
  if (bits === undefined) throw invalid('The width cannot be told from these rows: give the option bits');
  if (!(bits >= 1 && bits <= MAX_BITS)) throw invalid(`Expected a width from 1 to ${MAX_BITS} bits but found ${bits}`);
  const rowBytes = Math.ceil(bits / 8);
  const data = new Uint8Array(rows * rowBytes);
  for (let i = 0; i < rows; i++) fill(data.subarray(i * rowBytes, (i + 1) * rowBytes), i, bits);
  return { data, bits };
}

function checkLength(found: number, wanted: number, unit: string, i: number): void {
  if (found !== wanted) throw invalid(`Expected ${wanted} ${unit} in row ${i} but found ${found}`);
}

function stringAt(rows: readonly unknown[], i: number): string {
  const row = rows[i];
  if (typeof row !== 'string') throw expected('a string', `row ${i}`, row);
  return row;
}

function setBits(
  row: Uint8Array,
  i: number,
  bits: number,
  values: ArrayLike<unknown>,
  off: unknown,
  on: unknown,
): void {
  checkLength(values.length, bits, 'bits', i);
  for (let j = 0; j < bits; j++) {
    const value = values[j];
    if (value === on || value === true) row[j >> 3] |= 1 << (j & 7);
    else if (value !== off && value !== false) {
      throw invalid(`Expected 0 or 1 but found ${describe(value)} at row ${i}, column ${j}`);
    }
  }
}

export function packBitStrings(rows: unknown, width: number | undefined): Packed {
  checkList(rows);
  width ??= rows.length > 0 ? stringAt(rows, 0).length : undefined;
  return pack(rows.length, width, (row, i, bits) => setBits(row, i, bits, stringAt(rows, i), '0', '1'));
}

export function packHex(rows: unknown, width: number | undefined): Packed {
  checkList(rows);
  width ??= rows.length > 0 ? 8 * Math.ceil(stringAt(rows, 0).length / 2) : undefined;
  return pack(rows.length, width, (row, i) => {
    const hex = stringAt(rows, i);
    const stray = /[^\da-f]/i.exec(hex);
    if (stray) throw invalid(`Expected a hex digit but found ${describe(stray[0])} at row ${i}, column ${stray.index}`);
    checkLength(hex.length, 2 * row.length, 'hex digits', i);
    row.set(Buffer.from(hex, 'hex'));
  });
}

export function packOnBits(rows: unknown, width: number | undefined): Packed {
  checkList(rows);
  return pack(rows.length, width, (row, i, bits) => {
    const list = rows[i];
    if (!isList(list) && !(list instanceof Set)) throw expected('a list of bit positions', `row ${i}`, list);
    for (const bit of list as Iterable<number>) {
      if (!Number.isInteger(bit) || bit < 0 || bit >= bits) {
        throw expected(`an integer from 0 to ${bits - 1}`, `a bit of row ${i}`, bit);
      }
      row[bit >> 3] |= 1 << (bit & 7);
    }
  });
}

function rowsOf(matrix: BitMatrix): [count: number, rowAt: (i: number) => unknown] {
  if (Array.isArray(matrix)) return [matrix.length, (i) => matrix[i]];
  const { rows, cols, data, getRow } = (matrix ?? {}) as Matrix & MlMatrix;
  if (typeof getRow === 'function') return [rows, (i) => getRow.call(matrix, i)];
  if (!isList(data) || !Number.isInteger(rows) || !Number.isInteger(cols) || rows < 0 || data.length !== rows * cols) {
    throw expected('an array of rows, or { data, rows, cols } with rows × cols values,', 'matrix', matrix);
  }
  return [rows, (i) => data.slice(i * cols, (i + 1) * cols)];
}

export function packMatrix(matrix: BitMatrix, width: number | undefined): Packed {
  const [count, rowAt] = rowsOf(matrix);
  const listAt = (i: number) => {
    const values = rowAt(i);
    if (!isList(values)) throw expected('an array of zeros and ones', `row ${i}`, values);
    return values;
  };
  width ??= count > 0 ? listAt(0).length : (matrix as Matrix).cols;
  return pack(count, width, (row, i, bits) => setBits(row, i, bits, listAt(i), 0, 1));
}

/** RDKit numbers the 166 MACCS keys from 1 and leaves bit 0 unused. FPS numbers them from 0. */
export function dropFirstBit(row: Uint8Array): Uint8Array {
  return row.map((byte, i) => (byte >> 1) | ((row[i + 1] ?? 0) << 7));
}

export function packRDKit(rows: unknown, width: number | undefined, maccs: boolean): Packed {
  checkList(rows);
  const [first] = rows;
  if (maccs) width = MACCS_BITS + 1;
  width ??= typeof first === 'string' ? first.length : isUint8Array(first) ? 8 * first.length : undefined;
  const { data, bits } = pack(rows.length, width, (row, i, bits) => {
    const given = rows[i];
    if (typeof given === 'string') setBits(row, i, bits, given, '0', '1');
    else if (isUint8Array(given)) {
      checkLength(given.length, row.length, 'bytes', i);
      row.set(given);
    } else throw expected('a string of bits or a Uint8Array', `row ${i}`, given);
    if (maccs) row.set(dropFirstBit(row));
  });
  return { data, bits: maccs ? MACCS_BITS : bits };
}
