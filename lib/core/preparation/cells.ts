// Reads new rows that are objects, or arrays which may hold text and gaps, into a table of the fit's own columns.
import { CoppiceError, describe, expected } from '../errors.js';
import type { Matrix } from '../matrix.js';
import { eachValue, isList, isNumeric, isRecord } from '../records.js';
import type { PreparedColumn } from './columns.js';

/** @internal Where the values of each key go. It is made once for a preparation, and serves every call. */
export class KeyPlaces {
  readonly single = new Map<string, number>();
  /** For a key that holds vectors, the column of each element. */
  readonly vectors = new Map<string, number[]>();
  readonly folded = new Map<string, number>();

  constructor(readonly columns: readonly PreparedColumn[]) {
    for (const [place, { name }] of columns.entries()) {
      this.single.set(name, place);
      this.folded.set(name.toLowerCase(), place);
      const [, key, element] = /^(.*)\[(\d+)\]$/s.exec(name) ?? [];
      if (key === undefined) continue;
      if (!this.vectors.has(key)) this.vectors.set(key, []);
      (this.vectors.get(key) as number[])[Number(element)] = place;
    }
  }
}

/** @internal A gap becomes NaN, and a category a code, as in a table that was read from a file. */
export class CellReader {
  readonly #data: Float64Array;
  readonly #codes: (Map<string, number> | undefined)[];

  constructor(
    private readonly places: KeyPlaces,
    private readonly rows: number,
    /** What to call a row in errors. */
    private readonly nameOf: (row: number) => string,
  ) {
    this.#data = new Float64Array(rows * places.columns.length).fill(Number.NaN);
    this.#codes = places.columns.map(({ categories }) => categories && new Map());
  }

  get table(): Matrix {
    const { columns } = this.places;
    const coded = this.#codes.flatMap((codes, j) => (codes ? [[columns[j].name, [...codes.keys()]] as const] : []));
    const names = columns.map(({ name }) => name);
    return { data: this.#data, rows: this.rows, cols: names.length, columns: names, categories: new Map(coded) };
  }

  read(row: unknown, i: number): void {
    const { length } = this.places.columns;
    if (isRecord(row)) this.#readRecord(row, i);
    else if (isList(row) && row.length === length) for (let j = 0; j < length; j++) this.#store(row[j], i, j);
    else throw expected(`an object or an array of ${length} values`, this.nameOf(i), row);
  }

  #readRecord(record: object, i: number): void {
    const { single, vectors, folded, columns } = this.places;
    const others: string[] = [];
    let isRelated = false;
    eachValue(record, (key, value) => {
      const [place, elements] = [single.get(key), vectors.get(key)];
      if (place !== undefined) this.#store(value, i, place);
      else if (elements) this.#storeVector(value, i, key, elements);
      else return void others.push(key);
      isRelated = true;
    });
    // An absent key is a gap, which may be filled in without a word. So what looks like a slip is refused.
    const refuse = (problem: string) => new CoppiceError('INCOMPATIBLE', `${problem} in ${this.nameOf(i)}`);
    for (const key of others) {
      const place = folded.get(key.toLowerCase());
      if (place === undefined || !Number.isNaN(this.#data[i * columns.length + place])) continue;
      throw refuse(`Expected the key ${describe(columns[place].name)} but found ${describe(key)}`);
    }
    if (!isRelated) throw refuse(`Expected keys such as ${describe(columns[0].name)} but found none of the model's`);
  }

  #storeVector(value: unknown, i: number, key: string, elements: number[]): void {
    if (value === null || value === undefined || (isList(value) && value.length === 0)) return;
    if (!isList(value) || value.length !== elements.length) {
      throw expected(`${elements.length} numbers`, `${describe(key)} in ${this.nameOf(i)}`, value);
    }
    elements.forEach((place, k) => void this.#store(value[k], i, place));
  }

  #store(value: unknown, i: number, j: number): void {
    if (value === null || value === undefined || value === '' || Number.isNaN(value)) return;
    const codes = this.#codes[j];
    const { columns } = this.places;
    if (!isNumeric(value) && !(codes && typeof value === 'string')) {
      throw expected(codes ? 'a category' : 'a number', `${describe(columns[j].name)} in ${this.nameOf(i)}`, value);
    }
    this.#data[i * columns.length + j] = codes
      ? (codes.get(String(value)) ?? codes.set(String(value), codes.size).size - 1)
      : Number(value);
  }
}
