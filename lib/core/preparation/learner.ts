// Learns a preparation from a table, whole or in batches.
import { CoppiceError, describe } from '../errors.js';
import type { Matrix } from '../matrix.js';
import { inBlocks } from '../pace.js';
import type { LeftOutColumn } from '../records.js';
import type { PreparationJSON, PreparedColumn } from './columns.js';
import { badValue } from './encoder.js';
import { findColumns } from './match.js';
import { dominanceWarnings } from './variance.js';

/** @internal */
export interface LearnerSettings extends Pick<PreparationJSON, 'standardize' | 'missing' | 'unseen'> {
  /** Columns of numbers that stand for categories. Those that a table has as categories need no mention. */
  categorical?: readonly string[];
}

/** @internal The names of a table's columns, as a file without a header would have them. */
export const namesOf = ({ columns, cols }: Matrix): readonly string[] =>
  columns ?? Array.from({ length: cols }, (_, j) => `x${j}`);

/** Welford's running moments, which stay exact far from the origin. For categories, the rows of each. */
class Tally {
  count = 0;
  mean = 0;
  squares = 0;

  constructor(
    readonly name: string,
    readonly counts: Map<string, number> | undefined,
  ) {}

  add(value: number): void {
    const offset = value - this.mean;
    const weight = 1 / ++this.count;
    this.mean += Number.isFinite(offset) ? offset * weight : value * weight - this.mean * weight;
    this.squares += offset * (value - this.mean);
  }

  addCategory(category: string, counts: Map<string, number>): void {
    this.count++;
    counts.set(category, (counts.get(category) ?? 0) + 1);
  }

  /** The sum of squares of the column's features. */
  get spread(): number {
    if (!this.counts) return this.squares;
    return [...this.counts.values()].reduce((sum, rows) => sum + rows * (1 - rows / this.count), 0);
  }
}

/** @internal */
export class Learner {
  #tallies: Tally[] | undefined;
  #rows = 0;
  #leftOut: readonly LeftOutColumn[] = [];
  /** What the reader had filled in already. */
  readonly #filled = new Map<string, number>();

  constructor(private readonly settings: LearnerSettings) {}

  async add(table: Matrix, signal: AbortSignal | undefined): Promise<void> {
    const { data, rows, cols, categories } = table;
    const names = namesOf(table);
    this.#tallies ??= this.#start(table, names);
    const tallies = this.#tallies;
    const places = findColumns(
      tallies.map(({ name }) => name),
      table,
      { name: 'a later batch', strict: true },
    );
    await inBlocks(rows, cols, signal, (start, end) => {
      for (const [j, tally] of tallies.entries()) {
        const { counts } = tally;
        const spellings = categories?.get(names[places[j]]);
        for (let i = start; i < end; i++) {
          const value = data[i * cols + places[j]];
          if (!Number.isFinite(value)) this.#allowGap(value, tally.name, i);
          else if (counts) tally.addCategory(spellings?.[value] ?? String(value), counts);
          else tally.add(value);
        }
      }
    });
    this.#rows += rows;
    this.#leftOut = table.leftOut ?? [];
    for (const [name, count] of table.filled ?? []) this.#filled.set(name, (this.#filled.get(name) ?? 0) + count);
  }

  finish(): PreparationJSON {
    const { standardize, missing, unseen } = this.settings;
    const tallies = this.#tallies;
    if (!tallies) throw new CoppiceError('INVALID_INPUT', 'X has no rows');
    const columns = tallies.map((tally) => this.#column(tally));
    const [names, spreads] = [tallies.map(({ name }) => name), tallies.map(({ spread }) => spread)];
    // Categories have no unit that scaling could mend.
    const widest = tallies.reduce((most, tally) => (tally.spread > most.spread ? tally : most));
    const warnings = standardize || widest.counts ? [] : dominanceWarnings(names, spreads);
    return { columns, standardize, missing, unseen, leftOut: this.#leftOut, warnings };
  }

  #start({ categories }: Matrix, names: readonly string[]): Tally[] {
    const { categorical = [] } = this.settings;
    const unknown = categorical.find((name) => !names.includes(name));
    if (unknown !== undefined) {
      const advice = 'To keep a column of text, read the table with the option categorical.';
      throw new CoppiceError('INVALID_OPTION', `categorical names ${describe(unknown)}, which X lacks. ${advice}`);
    }
    return names.map(
      (name) => new Tally(name, categories?.has(name) || categorical.includes(name) ? new Map() : undefined),
    );
  }

  #allowGap(value: number, column: string, row: number): void {
    if (!Number.isNaN(value) || this.settings.missing !== 'mean')
      throw badValue(value, column, `row ${this.#rows + row} of X`);
  }

  #column({ name, count, mean, squares, counts }: Tally): PreparedColumn {
    const refuse = (problem: string) => new CoppiceError('INVALID_INPUT', `Column ${JSON.stringify(name)} ${problem}`);
    if (count === 0) throw refuse('has no values. Leave it out with exclude (--exclude).');
    const filled = this.#rows - count + (this.#filled.get(name) ?? 0) || undefined;
    if (counts) {
      const categories = [...counts.keys()].sort();
      const rowsOf = (category: string) => counts.get(category) as number;
      const commonest = categories.reduce((best, each) => (rowsOf(each) > rowsOf(best) ? each : best));
      return { name, categories, commonest, filled };
    }
    if (Number.isFinite(squares)) return { name, mean, deviation: Math.sqrt(squares / this.#rows) || 1, filled };
    if (this.settings.standardize) throw refuse('has values that are too large to standardize');
    return { name, mean, filled };
  }
}
