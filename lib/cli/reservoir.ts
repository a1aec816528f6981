// A uniform sample of a stream of rows, for the report on a file that is never in memory.
import type { Table } from '../io/index.js';
import { seededRandom } from '../report/sample.js';
import type { Dataset } from './input.js';
import { idsOrNumbers } from './results.js';

const SIZE = 20_000;

export class Reservoir {
  readonly #random = seededRandom(0);
  readonly #rows: { values: Table['data']; id: string; label: string | undefined; row: number }[] = [];
  #columns: readonly string[] = [];
  #preparation: Table['preparation'];
  #seen = 0;

  add({ data, rows, cols, columns, ids, labels, preparation }: Table): void {
    const idOf = idsOrNumbers(ids, this.#seen);
    this.#columns = columns;
    this.#preparation = preparation;
    for (let row = 0; row < rows; row++) {
      const slot = this.#seen++ < SIZE ? this.#rows.length : Math.floor(this.#random() * this.#seen);
      if (slot >= SIZE) continue;
      this.#rows[slot] = {
        values: data.slice(row * cols, (row + 1) * cols),
        id: idOf(row),
        label: labels?.[row],
        row: this.#seen - 1,
      };
    }
  }

  get dataset(): Dataset {
    const [rows, columns] = [this.#rows, this.#columns];
    const data = new Float64Array(rows.length * columns.length);
    for (const [i, { values }] of rows.entries()) data.set(values, i * columns.length);
    return {
      data: { data, rows: rows.length, cols: columns.length, columns, ignored: [], preparation: this.#preparation },
      rows: rows.map(({ row }) => row),
      ids: rows.map(({ id }) => id),
      classes: rows[0].label === undefined ? undefined : rows.map(({ label }) => label as string),
    };
  }
}
