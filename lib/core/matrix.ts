// Turns what users call a matrix into the one shape that the addon reads. The addon checks for NaN and infinity.

import { isFloat32Array, isFloat64Array, isTypedArray } from 'node:util/types';
import { CoppiceError, describe, expected } from './errors.js';
import { nextTurn } from './pace.js';
import { fromRecords, isRecord, type LeftOutColumn } from './records.js';

/** A row-major matrix. Float32 data stays float32. */
export interface Matrix<Data extends Float32Array | Float64Array = Float32Array | Float64Array> {
  readonly data: Data;
  readonly rows: number;
  readonly cols: number;
  /** Column names, which explanations use. */
  readonly columns?: readonly string[];
  /** @internal What a table may know besides: see `Table` and `PreparedTable`. */
  readonly preparation?: object;
  /** @internal */
  readonly categories?: ReadonlyMap<string, readonly string[]>;
  /** @internal */
  readonly leftOut?: readonly LeftOutColumn[];
  /** @internal */
  readonly filled?: ReadonlyMap<string, number>;
}

/** The part of an ml-matrix object that coppice reads. */
export interface MlMatrix {
  readonly rows: number;
  readonly columns: number;
  getRow(row: number): number[];
}

/** A tensor, as Transformers.js and ONNX Runtime give them. `dims` is `[rows, cols]`, or `[cols]` for one row. */
export interface Tensor {
  readonly data: ArrayLike<unknown>;
  readonly dims: readonly number[];
}

/**
 * A flat matrix, a tensor, an array of rows (plain or typed arrays), an ml-matrix object, or an array of objects, whose
 * keys that hold numbers become the columns.
 */
export type MatrixLike = Matrix | Tensor | readonly ArrayLike<number>[] | readonly object[] | MlMatrix;

export interface MatrixRules {
  /** What to call it in errors. Default `X`. */
  name?: string;
  /** The width that a fitted model or an index demands. Such input may also have no rows. */
  cols?: number;
  /** Allows no rows, of any width. */
  mayBeEmpty?: boolean;
  /** Allows columns of the codes of categories, which are no numbers to measure. */
  coded?: boolean;
  /** The keys to take from an array of objects, in this order. */
  keys?: readonly string[];
  signal?: AbortSignal;
}

const VALUES_PER_TURN = 1 << 17;

const isRow = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || isTypedArray(value);
const isCount = (value: unknown): value is number => Number.isInteger(value) && (value as number) >= 0;

function checkShape(rows: number, cols: number, { name = 'X', cols: wanted, mayBeEmpty }: MatrixRules): void {
  if (rows === 0 && wanted === undefined && !mayBeEmpty) throw new CoppiceError('INVALID_INPUT', `${name} has no rows`);
  if (cols === 0) throw new CoppiceError('INVALID_INPUT', `${name} has no columns`);
  if (wanted !== undefined && cols !== wanted) {
    throw new CoppiceError('INVALID_INPUT', `Expected ${wanted} columns in ${name} but found ${cols}`);
  }
}

function fromFlat(input: unknown, rules: MatrixRules): Matrix {
  const { name = 'X' } = rules;
  const { data, rows, cols, columns } = (input ?? {}) as Partial<Matrix>;
  if (data === undefined) throw expected('an array of rows or { data, rows, cols }', name, input);
  if (!isFloat32Array(data) && !isFloat64Array(data)) {
    throw expected('a Float32Array or a Float64Array', `${name}.data`, data);
  }
  if (!isCount(rows)) throw expected('a whole number', `${name}.rows`, rows);
  if (!isCount(cols)) throw expected('a whole number', `${name}.cols`, cols);
  checkShape(rows, cols, rules);
  if (data.length !== rows * cols) {
    throw new CoppiceError('INVALID_INPUT', `${name} is ${rows} × ${cols}, but its data holds ${data.length} values`);
  }
  if (columns === undefined) return { data, rows, cols };
  if (!Array.isArray(columns) || columns.length !== cols || columns.some((column) => typeof column !== 'string')) {
    throw expected(`${cols} strings`, `${name}.columns`, columns);
  }
  const { preparation, categories, leftOut, filled } = input as Matrix;
  if (categories?.size && !rules.coded) {
    const [column] = categories.keys();
    const problem = `The column ${describe(column)} of ${name} holds the codes of categories`;
    throw new CoppiceError('INVALID_INPUT', `${problem}. Turn them into features with prepare first.`);
  }
  const known = Object.entries({ preparation, categories, leftOut, filled }).filter(([, value]) => value);
  return { data, rows, cols, columns: [...columns], ...Object.fromEntries(known) };
}

/** @internal */
export const isTensor = (input: unknown): input is Tensor =>
  Array.isArray((input as Tensor | undefined)?.dims) && !('cols' in (input as object));

/** @internal The shape of a tensor as a matrix. Leading dimensions of 1 do not count. */
export function tensorShape({ data, dims }: Tensor, name: string): { rows: number; cols: number } {
  if (dims.length === 0 || !dims.every(isCount) || dims.slice(0, -2).some((size) => size !== 1)) {
    throw expected('[rows, cols] (pool or reshape it first)', `${name}.dims`, dims);
  }
  const [cols, rows = 1] = dims.toReversed();
  if (!isRow(data) || data.length !== rows * cols) throw expected(`${rows} × ${cols} numbers`, `${name}.data`, data);
  return { rows, cols };
}

/** A tensor of floats is not copied. */
async function fromTensor(tensor: Tensor, rules: MatrixRules): Promise<Matrix> {
  const { name = 'X', signal } = rules;
  const { rows, cols } = tensorShape(tensor, name);
  const { data, type } = tensor as Tensor & { type?: unknown };
  checkShape(rows, cols, rules);
  if (isFloat32Array(data) || isFloat64Array(data)) return { data, rows, cols };
  // Without a Float16Array, libraries keep the bits of half floats as integers.
  if (/float16/.test(String(type)) && data instanceof Uint16Array)
    throw expected('a tensor of float32 (convert it first)', name, type, 'UNSUPPORTED');
  const matrix = { data: new Float64Array(data.length), rows, cols };
  for (let at = 0; at < data.length; at++) {
    if (at > 0 && at % VALUES_PER_TURN === 0) await nextTurn(signal);
    const value = data[at];
    if (typeof value !== 'number' && typeof value !== 'bigint')
      throw expected('a number', `${name}.data[${at}]`, value);
    matrix.data[at] = Number(value);
  }
  return matrix;
}

const MOST_REMEMBERED_WARNINGS = 100;
const warned = new Set<string>();

/** A call has no listener for this, so it is a process warning, given once. Ids need none. */
function warnOfLeftOut(leftOut: readonly LeftOutColumn[], name: string): void {
  const keys = leftOut
    .filter(({ reason }) => reason !== 'ids')
    .map(({ column, reason }) => `${describe(column)} (${reason})`);
  const message = `Keys of ${name} that are left out of the features: ${keys.slice(0, 8).join(', ')}${keys.length > 8 ? ' and more' : ''}.`;
  if (keys.length === 0 || warned.has(message)) return;
  if (warned.size < MOST_REMEMBERED_WARNINGS) warned.add(message);
  process.emitWarning(message, { type: 'CoppiceWarning', code: 'IGNORED_COLUMN' });
}

async function fromObjects(records: readonly unknown[], rules: MatrixRules): Promise<Matrix> {
  const { name = 'X', signal, keys } = rules;
  const { data, rows, cols, columns, leftOut } = await fromRecords(records, { name, signal, keys });
  checkShape(rows, cols, rules);
  warnOfLeftOut(leftOut, name);
  return { data, rows, cols, columns, ...(leftOut.length > 0 && { leftOut }) };
}

function copyRow(row: unknown, i: number, { data, cols }: Matrix, name: string): void {
  if (!isRow(row)) throw expected('an array of numbers', `row ${i} of ${name}`, row);
  if (row.length !== cols) {
    const place = `column ${Math.min(row.length, cols)} is ${row.length < cols ? 'missing' : 'extra'}`;
    throw new CoppiceError(
      'INVALID_INPUT',
      `Expected ${cols} values in row ${i} of ${name} but found ${row.length}: ${place}`,
    );
  }
  for (let j = 0; j < cols; j++) {
    const value = row[j];
    if (typeof value !== 'number') {
      throw new CoppiceError(
        'INVALID_INPUT',
        `Expected finite numbers in ${name} but found ${describe(value)} at row ${i}, column ${j}`,
      );
    }
    data[i * cols + j] = value;
  }
}

/** Checks the shape, and flattens a list of rows in slices between turns of the event loop. Flat data is not copied. */
export async function toMatrix(input: MatrixLike, rules: MatrixRules = {}): Promise<Matrix> {
  const { name = 'X', signal } = rules;
  const listed = Array.isArray(input);
  if (listed && isRecord(input[0])) return fromObjects(input, rules);
  if (isTensor(input)) return fromTensor(input, rules);
  if (!listed && typeof (input as MlMatrix | undefined)?.getRow !== 'function') return fromFlat(input, rules);

  const rows = listed ? input.length : (input as MlMatrix).rows;
  const rowAt = (i: number): unknown => (listed ? input[i] : (input as MlMatrix).getRow(i));
  const first = rows > 0 ? rowAt(0) : new Array(rules.cols ?? 0);
  if (!isRow(first)) throw expected('an array of numbers', `row 0 of ${name}`, first);
  const cols = first.length;
  checkShape(rows, cols, rules);
  const single = listed && rows > 0 && input.every(isFloat32Array);
  const matrix = { data: new (single ? Float32Array : Float64Array)(rows * cols), rows, cols };
  const rowsPerTurn = Math.ceil(VALUES_PER_TURN / cols);
  for (let i = 0; i < rows; i++) {
    if (i > 0 && i % rowsPerTurn === 0) await nextTurn(signal);
    copyRow(rowAt(i), i, matrix, name);
  }
  return matrix;
}

/** A matrix as an argument of a native function. */
export function matrixArg({ data, rows, cols }: Matrix): Matrix {
  return { data, rows, cols };
}

/** Checks one row of `cols` finite numbers, and returns it as it came. */
export function checkRow(row: ArrayLike<number>, cols: number, name = 'row'): ArrayLike<number> {
  if (!isRow(row) || row.length !== cols) throw expected(`an array of ${cols} numbers`, name, row);
  for (let j = 0; j < cols; j++) {
    if (!Number.isFinite(row[j])) throw expected('a finite number', `column ${j} of ${name}`, row[j]);
  }
  return row;
}

/** Checks the `weights` option: one finite number of at least 0 for each row. */
export function toWeights(weights: unknown, rows: number): Float64Array | undefined {
  if (weights === undefined) return undefined;
  if (!isRow(weights) || weights.length !== rows) {
    throw expected(`${rows} numbers, one for each row,`, 'weights', weights, 'INVALID_OPTION');
  }
  const copy = new Float64Array(rows);
  for (let i = 0; i < rows; i++) {
    const weight = weights[i];
    if (typeof weight !== 'number' || !(weight >= 0 && weight < Infinity)) {
      throw expected('a finite number of at least 0', `the weight of row ${i}`, weight, 'INVALID_OPTION');
    }
    copy[i] = weight;
  }
  return copy;
}
