// The ids of an index's rows. Those of a loaded index stay encoded until they are asked for, which keeps opening quick.
import { nextTurn } from '../../core/pace.js';
import type { Saved } from '../../core/persistence.js';

const IDS_PER_TURN = 8192;

/** UTF-8 text, and where each id ends in it. */
interface Encoded {
  idText: Uint8Array;
  idEnds: Uint32Array;
}

export class IdTable {
  readonly #text: Buffer;
  readonly #ends: Uint32Array;
  #plain: string[] = [];
  #all: readonly string[] | undefined;

  constructor({ idText, idEnds }: Encoded = { idText: new Uint8Array(), idEnds: new Uint32Array() }) {
    this.#text = Buffer.from(idText.buffer, idText.byteOffset, idText.length);
    this.#ends = idEnds;
  }

  static restore(saved: Saved, length: number): IdTable {
    if (!saved.has('idEnds')) return new IdTable();
    const idEnds = saved.array('idEnds', Uint32Array);
    saved.require(idEnds.length <= length, 'it has more ids than rows');
    return new IdTable({ idText: saved.array('idText', Uint8Array), idEnds });
  }

  /** The rows up to the last one that was given an id. */
  get length(): number {
    return this.#ends.length + this.#plain.length;
  }

  /** A row that was given no id goes by its number. */
  at(row: number): string {
    if (row >= this.#ends.length) return this.#plain[row - this.#ends.length] ?? String(row);
    return this.#text.toString('utf8', row === 0 ? 0 : this.#ends[row - 1], this.#ends[row]);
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
    idEnds.set(this.#ends);
    const pieces = [this.#text];
    let end = this.#text.length;
    for (let row = this.#ends.length; row < idEnds.length; await nextTurn()) {
      const ids = Array.from({ length: Math.min(IDS_PER_TURN, idEnds.length - row) }, (_, i) => this.at(row + i));
      const piece = Buffer.alloc(ids.reduce((bytes, id) => bytes + Buffer.byteLength(id), 0));
      let used = 0;
      for (const id of ids) {
        used += piece.write(id, used);
        idEnds[row++] = end + used;
      }
      end += used;
      pieces.push(piece);
    }
    return { idText: Buffer.concat(pieces), idEnds };
  }
}
