// Ids that stay in their files until they are asked for. The files stay open for as long as this object is reachable.
import { callSync, type Handle } from '../../core/addon.js';
import type { Saved } from '../../core/persistence.js';
import { type Encoded, EncodedIds } from './encoded-ids.js';

const MOST_READ_AHEAD = 8192;

function rowsFrom(first: number, end: number): Uint32Array {
  const rows = new Uint32Array(end - first);
  for (let i = 0; i < rows.length; i++) rows[i] = first + i;
  return rows;
}

export class StoredIds {
  readonly length: number;
  readonly #ids: Handle;
  /** The ids that `at` read last, and the row of the first. */
  #window = new EncodedIds();
  #first = 0;

  /** Each piece names the two sections of some consecutive rows. */
  constructor(pieces: readonly { saved: Saved; text: string; ends: string }[]) {
    const named = pieces.map(({ saved: { archive }, text, ends }) => ({ archive, text, ends }));
    ({ ids: this.#ids, length: this.length } = callSync('idsOpen', { pieces: named }));
  }

  /** A call into the addon costs as much as dozens of ids, so it reads ever further ahead of rows that come in order. */
  at(row: number): string {
    const end = this.#first + this.#window.length;
    if (row < this.#first || row >= end) {
      const count = row === end ? Math.min(2 * this.#window.length + 1, MOST_READ_AHEAD) : 1;
      this.#window = this.select(rowsFrom(row, Math.min(row + count, this.length)));
      this.#first = row;
    }
    return this.#window.at(row - this.#first);
  }

  select(rows: Uint32Array): EncodedIds {
    return new EncodedIds(callSync('idsRead', { ids: this.#ids, rows }));
  }

  *pieces(): Generator<Encoded> {
    for (let first = 0; first < this.length; first += MOST_READ_AHEAD) {
      yield* this.select(rowsFrom(first, Math.min(first + MOST_READ_AHEAD, this.length))).pieces();
    }
  }
}
