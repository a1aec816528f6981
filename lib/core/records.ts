// An array of objects as a matrix, with a column for each key that holds numbers. A nested object gives keys such as
// `size.width`, and an array of numbers the columns `v[0]`, `v[1]` and so on, as in a JSON file.
import { isDate, isFloat32Array, isTypedArray } from 'node:util/types';
import { featureNames, idRank } from './column-names.js';
import { CoppiceError, describe, expected } from './errors.js';
import { Pacer } from './pace.js';

/** A column that is no feature, though nobody asked to leave it out. */
export interface LeftOutColumn {
  readonly column: string;
  /** What it holds, such as `text`, `ids` or `no values`. */
  readonly reason: string;
}

/** @internal */
export interface RecordRules {
  /** What to call the records in errors. */
  name?: string;
  /** The keys to take, in this order. By default, all that hold numbers and are not named like ids. */
  keys?: readonly string[];
  /** Keys whose values become codes. `auto` is those of text or booleans with few distinct values. */
  categorical?: readonly string[] | 'auto';
  /** Whether null, undefined and an absent key become NaN, and not an error. */
  keepGaps?: boolean;
  signal?: AbortSignal;
}

/** @internal */
export interface RecordTable {
  data: Float32Array | Float64Array;
  rows: number;
  cols: number;
  columns: string[];
  leftOut: LeftOutColumn[];
  /** For each column of codes, what each code stands for. */
  categories: Map<string, string[]>;
}

/** @internal A column of more distinct values than this is not taken for categories unasked. */
export const MOST_CATEGORIES = 64;
const MOST_DEPTH = 16;

/** @internal */
export const isList = (value: unknown): value is ArrayLike<unknown> => Array.isArray(value) || isTypedArray(value);
/** @internal */
export const isNumeric = (value: unknown) =>
  typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean';

/** @internal */
export const isRecord = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !isList(value) && !isDate(value);

/** @internal Whether so many distinct values, among `count`, are categories and not free text. */
export const areCategories = (distinct: number, count: number) =>
  distinct <= MOST_CATEGORIES && (distinct < count || count <= 2);

/** @internal Visits each key, and those of nested objects by their dotted paths. */
export function eachValue(record: object, visit: (key: string, value: unknown) => void, prefix = '', depth = 0): void {
  for (const [key, value] of Object.entries(record)) {
    if (isRecord(value) && depth < MOST_DEPTH) eachValue(value, visit, `${prefix}${key}.`, depth + 1);
    else visit(prefix + key, value);
  }
}

/** What the values of one key are. */
class Survey {
  count = 0;
  numbers = 0;
  vectors = 0;
  length = 0;
  ragged = 0;
  float32 = true;
  /** The codes of its text and booleans, while they are few. */
  readonly codes = new Map<string, number>();
  words = 0;
  slot = -1;
  coded = false;

  add(value: unknown): void {
    if (value === null || value === undefined || (isList(value) && value.length === 0)) return;
    this.count++;
    this.float32 &&= isFloat32Array(value);
    if (isNumeric(value)) this.numbers++;
    if (typeof value === 'string' || typeof value === 'boolean') {
      this.words++;
      if (this.codes.size <= MOST_CATEGORIES) this.codeOf(value);
    } else if (isList(value) && (isNumeric(value[0]) || value[0] === null)) {
      this.vectors++;
      this.length ||= value.length;
      if (value.length !== this.length) this.ragged++;
    }
  }

  codeOf(value: unknown): number {
    const name = String(value);
    if (name === '' || Number.isNaN(value)) return Number.NaN;
    if (!this.codes.has(name)) this.codes.set(name, this.codes.size);
    return this.codes.get(name) as number;
  }

  /** Why it is no feature. A few stray values among numbers are no reason, but an error later. */
  get flaw(): string | undefined {
    if (this.count === 0) return 'no values';
    if (2 * (this.numbers + this.vectors) < this.count) return this.words > 0 ? 'text' : 'no numbers';
    return this.ragged > 0 && isRagged(this.length, this.ragged, this.count) ? 'lists of several lengths' : undefined;
  }
}

/** @internal Whether lists that differ from `length` show a column of mere lists, and not damage to long vectors. */
export const isRagged = (length: number, others: number, count: number) => length < 16 || 4 * others >= count;

/** @internal */
export async function fromRecords(records: readonly unknown[], rules: RecordRules = {}): Promise<RecordTable> {
  const { name = 'X', keys, categorical = [], keepGaps } = rules;
  const pacer = new Pacer(rules);
  const rows = records.length;
  const named = [...(keys ?? []), ...(categorical === 'auto' ? [] : categorical)];
  const surveys = new Map((keys ?? []).map((key) => [key, new Survey()]));
  const survey = (key: string, value: unknown) => {
    if (!surveys.has(key)) surveys.set(key, new Survey());
    surveys.get(key)?.add(value);
  };
  for (let i = 0; i < rows; i++) {
    const record = records[i];
    if (!isRecord(record)) throw expected('an object, as in row 0,', `row ${i} of ${name}`, record);
    eachValue(record, survey);
    if (pacer.due) await pacer.pause();
  }
  const unknown = named.find((key) => !surveys.has(key));
  if (unknown !== undefined)
    throw new CoppiceError('INVALID_OPTION', `No row of ${name} has the key ${describe(unknown)}`);

  const columns: string[] = [];
  const leftOut: LeftOutColumn[] = [];
  for (const [key, each] of surveys) {
    const asked = named.includes(key);
    if (keys && !asked) continue;
    const worded = each.count > 0 && each.words === each.count && (asked || areCategories(each.codes.size, each.count));
    each.coded = categorical === 'auto' ? worded : categorical.includes(key);
    const reason = asked
      ? undefined
      : idRank(key) > 0 && each.vectors === 0
        ? 'ids'
        : each.coded
          ? undefined
          : each.flaw;
    if (reason) leftOut.push({ column: key, reason });
    else each.slot = columns.length;
    if (!reason) for (const column of featureNames(key, each.coded ? 0 : each.length)) columns.push(column);
  }
  const cols = columns.length;
  if (cols === 0)
    throw new CoppiceError('INVALID_INPUT', `No key of the objects in ${name} holds numbers, other than ids`);

  const taken = [...surveys].filter(([, { slot }]) => slot >= 0);
  const data = new (taken.every(([, { float32, count }]) => float32 && count > 0) ? Float32Array : Float64Array)(
    rows * cols,
  );
  let i = 0;
  const refuse = (what: string, key: string, value: unknown) =>
    expected(what, `${describe(key)} in row ${i} of ${name}`, value);
  const toNumber = (key: string, value: unknown) => {
    if (isNumeric(value)) return Number(value);
    if (value === null || value === undefined) return Number.NaN;
    throw refuse('a number', key, value);
  };
  const store = (key: string, value: unknown) => {
    const each = surveys.get(key);
    if (!each || each.slot < 0 || value === null || value === undefined) return;
    const at = i * cols + each.slot;
    if (each.coded) data[at] = each.codeOf(value);
    else if (each.length === 0) data[at] = toNumber(key, value);
    else if (!isList(value) || (value.length > 0 && value.length !== each.length))
      throw refuse(`${each.length} numbers`, key, value);
    else for (let k = 0; k < value.length; k++) data[at + k] = toNumber(key, value[k]);
  };
  for (; i < rows; i++) {
    const row = data.subarray(i * cols, (i + 1) * cols).fill(Number.NaN);
    eachValue(records[i] as object, store);
    if (!keepGaps && row.includes(Number.NaN)) {
      throw new CoppiceError(
        'INVALID_INPUT',
        `A value is missing or NaN for ${describe(columns[row.findIndex(Number.isNaN)])} in row ${i} of ${name}`,
      );
    }
    if (pacer.due) await pacer.pause();
  }
  const categories = new Map(
    taken.filter(([, { coded }]) => coded).map(([key, { codes }]) => [key, [...codes.keys()]]),
  );
  return { data, rows, cols, columns, leftOut, categories };
}
