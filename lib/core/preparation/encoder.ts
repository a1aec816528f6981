// Turns the rows of one table into features: fills in gaps, and gives each category its indicator.
import { CoppiceError, describe, expected } from '../errors.js';
import type { Matrix } from '../matrix.js';
import { type PreparationJSON, type PreparedColumn, spelledAsIn } from './columns.js';

const UNSEEN = -1;

/** @internal The values of one column that were none of its categories. */
export interface Unseen {
  rows: number;
  example: string;
}

/** @internal What did not go as in a full table of known categories, by column. It adds up over calls. */
export class Irregulars {
  readonly filled = new Map<string, number>();
  readonly unseen = new Map<string, Unseen>();
}

/** @internal */
export class Encoder {
  /** For each column of categories: from the table's own values to the places of their indicators. */
  readonly #indicators: (Map<number, number> | undefined)[];

  /** `places` has the position in `source` of each of the preparation's columns. */
  constructor(
    private readonly steps: PreparationJSON,
    private readonly source: Matrix,
    private readonly places: readonly number[],
    private readonly nameOf: (row: number) => string,
    private readonly irregulars?: Irregulars,
  ) {
    this.#indicators = steps.columns.map(({ name, categories }, j) => {
      if (categories) return new Map();
      if (!this.#spellings(j)) return undefined;
      throw new CoppiceError('INCOMPATIBLE', `${describe(name)} was read as categories, but the fit had numbers in it`);
    });
  }

  /** Writes row `i` at `at`. The indicators there must be 0. */
  encode(i: number, out: Matrix['data'], at: number): void {
    const { columns } = this.steps;
    const { data, cols } = this.source;
    for (let j = 0; j < columns.length; j++) {
      const value = data[i * cols + this.places[j]];
      const { categories } = columns[j];
      if (!categories) {
        out[at++] = Number.isFinite(value) ? value : (this.#fill(value, i, columns[j]).mean as number);
        continue;
      }
      const indicator = Number.isFinite(value)
        ? this.#indicator(value, i, j)
        : categories.indexOf(this.#fill(value, i, columns[j]).commonest as string);
      if (indicator !== UNSEEN) out[at + indicator] = 1;
      at += categories.length;
    }
  }

  /** For a table that has the features' own layout, where only the gaps need anything done. */
  copy(start: number, end: number, out: Matrix['data']): void {
    const { data, cols } = this.source;
    if (out !== data) out.set(data.subarray(start * cols, end * cols), start * cols);
    for (let at = start * cols; at < end * cols; at++) {
      if (Number.isFinite(out[at])) continue;
      out[at] = this.#fill(out[at], Math.floor(at / cols), this.steps.columns[at % cols]).mean as number;
    }
  }

  #spellings(j: number): readonly string[] | undefined {
    return this.source.categories?.get(this.source.columns?.[this.places[j]] as string);
  }

  /** A column that was not read as categories holds them as numbers, such as those of regions. */
  #spelling(value: number, j: number): string {
    return this.#spellings(j)?.[value] ?? String(value);
  }

  #indicator(value: number, i: number, j: number): number {
    const [column, known] = [this.steps.columns[j], this.#indicators[j] as Map<number, number>];
    let indicator = known.get(value);
    if (indicator === undefined) {
      indicator = (column.categories as string[]).indexOf(spelledAsIn(column, this.#spelling(value, j)));
      known.set(value, indicator);
    }
    if (indicator !== UNSEEN) return indicator;
    const example = this.#spelling(value, j);
    if (this.steps.unseen === 'error') {
      throw expected(`one of ${describe(column.categories)}`, `${describe(column.name)} in ${this.nameOf(i)}`, example);
    }
    const earlier = this.irregulars?.unseen.get(column.name);
    if (earlier) earlier.rows++;
    else this.irregulars?.unseen.set(column.name, { rows: 1, example });
    return UNSEEN;
  }

  #fill(value: number, i: number, column: PreparedColumn): PreparedColumn {
    if (Number.isNaN(value) && this.steps.missing === 'mean') {
      this.irregulars?.filled.set(column.name, (this.irregulars.filled.get(column.name) ?? 0) + 1);
      return column;
    }
    throw badValue(value, column.name, this.nameOf(i));
  }
}

/** @internal */
export function badValue(value: number, column: string, row: string): CoppiceError {
  const place = `${describe(column)} in ${row}`;
  if (!Number.isNaN(value)) return expected('a finite number', place, value);
  const advice = "To fill in gaps, fit on a table that was prepared with missing: 'mean'.";
  return new CoppiceError('INVALID_INPUT', `A value is missing or NaN for ${place}. ${advice}`);
}
