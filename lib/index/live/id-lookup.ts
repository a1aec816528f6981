// Finds rows by their ids. A Map would hold every id as a string, stop at 16 million, and stall the event loop each time
// it grew. This is a chained hash table of row numbers, which is filled in slices when it is first asked.
import { Pacer } from '../../core/pace.js';

const ROWS_PER_STEP = 512;
const LEAST_CAPACITY = 1024;
/** Links hold a row's number plus one, so that new memory is empty. */
const END = 0;

/** Ids that never change, and to which more may be added. */
export interface Ids {
  readonly length: number;
  at(row: number): string;
}

/** FNV-1a, with its high bits folded into the low ones that choose the chain. */
function hashOf(id: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < id.length; i++) hash = Math.imul(hash ^ id.charCodeAt(i), 0x01000193);
  return (hash ^ (hash >>> 15)) >>> 0;
}

export class IdLookup {
  readonly #ids: Ids;
  readonly #remains: (row: number) => boolean;
  #heads = new Uint32Array(1);
  #next = new Uint32Array();
  #hashes = new Uint32Array();
  #entered = 0;
  #filling: Promise<void> | undefined;

  constructor(ids: Ids, remains: (row: number) => boolean) {
    this.#ids = ids;
    this.#remains = remains;
  }

  /** The last row that has this id and remains. */
  async find(id: string): Promise<number | undefined> {
    while (this.#entered < this.#ids.length) {
      this.#filling ??= this.#fill().finally(() => {
        this.#filling = undefined;
      });
      await this.#filling;
    }
    // Past the last id that was given, rows go by their numbers.
    const number = Number(id);
    const unnamed = Number.isSafeInteger(number) && number >= this.#ids.length && String(number) === id;
    return unnamed && this.#remains(number) ? number : this.#follow(id);
  }

  #follow(id: string): number | undefined {
    const hash = hashOf(id);
    let [links, at] = [this.#heads, hash & (this.#heads.length - 1)];
    while (links[at] !== END) {
      const row = links[at] - 1;
      if (this.#hashes[row] !== hash || this.#ids.at(row) !== id) [links, at] = [this.#next, row];
      else if (this.#remains(row)) return row;
      // A removed row never comes back, so no later call need pass it.
      else links[at] = this.#next[row];
    }
    return undefined;
  }

  async #fill(): Promise<void> {
    const pacer = new Pacer({});
    while (this.#entered < this.#ids.length) {
      if (this.#ids.length > this.#next.length) this.#startOver();
      const end = Math.min(this.#ids.length, this.#entered + ROWS_PER_STEP);
      for (let row = this.#entered; row < end; row++) {
        this.#hashes[row] = hashOf(this.#ids.at(row));
        const chain = this.#hashes[row] & (this.#heads.length - 1);
        this.#next[row] = this.#heads[chain];
        this.#heads[chain] = row + 1;
      }
      this.#entered = end;
      if (pacer.due) await pacer.pause();
    }
  }

  #startOver(): void {
    const capacity = Math.max(LEAST_CAPACITY, Math.ceil(1.5 * this.#ids.length));
    const [heads, next, hashes] = [2 ** Math.floor(Math.log2(capacity / 1.5)), capacity, capacity].map(
      (length) => new Uint32Array(length),
    );
    [this.#heads, this.#next, this.#hashes, this.#entered] = [heads, next, hashes, 0];
  }
}
