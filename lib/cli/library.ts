// `search --library`: the file that a saved index or an FPS file was made from, for its structures and its columns.
import { CoppiceError } from '../core/errors.js';
import { nameOf, type Paths } from './input.js';
import { needsRecords, type PlanFlags } from './output-plan.js';
import type { IdOf } from './results.js';

export function requireLibrary(path: Paths, flags: PlanFlags): never {
  const asked = flags.withColumns ? '--with-columns needs columns' : 'That output needs records';
  const advice = 'Name the file that it was made from with --library.';
  throw new CoppiceError('INCOMPATIBLE', `${asked}, which the index ${nameOf(path)} does not keep. ${advice}`);
}

export const usesLibrary = (flags: PlanFlags & { report?: string }): boolean =>
  flags.report !== undefined || needsRecords(flags);

/** The library must be the index's own, row for row. It is checked a batch at a time. */
export class LibraryCheck {
  #rows = 0;
  #difference: string | undefined;

  constructor(
    private readonly index: { length: number; idsAt(rows: Uint32Array): IdOf },
    private readonly names: { index: Paths; library: Paths; noun: string },
  ) {}

  add(rows: number, idOf: IdOf): this {
    const first = this.#rows;
    this.#rows += rows;
    if (this.#difference || this.#rows > this.index.length) return this;
    const own = this.index.idsAt(new Uint32Array(rows).map((_, i) => first + i));
    for (let i = 0; i < rows && !this.#difference; i++) {
      if (idOf(i) !== own(i)) this.#difference = `row ${first + i} is "${idOf(i)}" there, and not "${own(i)}"`;
    }
    return this;
  }

  get rows(): number {
    return this.#rows;
  }

  finish(): void {
    const [{ length }, { index, library, noun }] = [this.index, this.names];
    const difference = this.#rows === length ? this.#difference : `it has ${this.#rows} ${noun}, and not ${length}`;
    if (difference)
      throw new CoppiceError('INCOMPATIBLE', `${nameOf(index)} was not made from ${nameOf(library)}: ${difference}`);
  }
}
