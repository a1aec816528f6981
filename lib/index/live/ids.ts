// The ids of an index's rows. Those of a loaded index stay encoded, or in its file, until they are asked for.
import { CoppiceError } from '../../core/errors.js';
import { nextTurn } from '../../core/pace.js';
import type { Saved } from '../../core/persistence.js';
import { type Encoded, EncodedIds, encodeIds } from './encoded-ids.js';
import { StoredIds } from './stored-ids.js';

const IDS_PER_TURN = 8192;
const MOST_TEXT_BYTES = 2 ** 32 - 1;

export class IdTable {
  readonly #loaded: EncodedIds | StoredIds;
  #plain: string[] = [];
  #all: readonly string[] | undefined;

  constructor(loaded: EncodedIds | StoredIds = new EncodedIds()) {
    this.#loaded = loaded;
  }

  static restore(saved: Saved, length: number): IdTable {
    if (!saved.has('idEnds')) return new IdTable();
    const loaded = saved.leftInPlace('idEnds')
      ? new StoredIds([{ saved, text: 'idText', ends: 'idEnds' }])
      : new EncodedIds({ idText: saved.array('idText', Uint8Array), idEnds: saved.array('idEnds', Uint32Array) });
    saved.require(loaded.length <= length, 'it has more ids than rows');
    return new IdTable(loaded);
  }

  /** The rows up to the last one that was given an id. */
  get length(): number {
    return this.#loaded.length + this.#plain.length;
  }

  /** A row that was given no id goes by its number. */
  at(row: number): string {
    const { length } = this.#loaded;
    return row < length ? this.#loaded.at(row) : (this.#plain[row - length] ?? String(row));
  }

  /** The id of each of `rows`, by its place among them. Those in a file are read together, which is far cheaper. */
  among(rows: Uint32Array): (place: number) => string {
    const loaded = this.#loaded;
    if (!(loaded instanceof StoredIds) || loaded.length === 0) return (place) => this.at(rows[place]);
    const found = loaded.select(rows.map((row) => Math.min(row, loaded.length - 1)));
    return (place) => (rows[place] < loaded.length ? found.at(place) : this.at(rows[place]));
  }

  all(rows: number): readonly string[] {
    if (this.#all?.length !== rows) this.#all = Object.freeze(Array.from({ length: rows }, (_, row) => this.at(row)));
    return this.#all;
  }

  /** Takes over the ids of the rows from `first` on. */
  append(first: number, ids: string[]): void {
    while (this.length < first) this.#plain.push(String(this.length));
    if (this.#plain.length === 0) this.#plain = ids;
    else for (const id of ids) this.#plain.push(id);
  }

  /** The ids held now, encoded in slices between turns of the event loop. */
  async encode(): Promise<Partial<Encoded>> {
    if (this.length === 0) return {};
    const idEnds = new Uint32Array(this.length);
    const texts: Uint8Array[] = [];
    let [row, bytes] = [0, 0];
    for (const piece of this.#pieces(idEnds.length)) {
      if (bytes + piece.idText.length > MOST_TEXT_BYTES) {
        const advice = 'Copy its file, or build it anew with "coppice index"';
        throw new CoppiceError('MEMORY_LIMIT', `An index whose ids pass 4 GiB cannot be saved from memory. ${advice}`);
      }
      idEnds.set(bytes === 0 ? piece.idEnds : piece.idEnds.map((end) => bytes + end), row);
      texts.push(piece.idText);
      row += piece.idEnds.length;
      bytes += piece.idText.length;
      await nextTurn();
    }
    return { idText: Buffer.concat(texts), idEnds };
  }

  *#pieces(rows: number): Generator<Encoded> {
    yield* this.#loaded.pieces();
    for (let row = this.#loaded.length; row < rows; row += IDS_PER_TURN) {
      yield encodeIds(Array.from({ length: Math.min(IDS_PER_TURN, rows - row) }, (_, i) => this.at(row + i)));
    }
  }
}
