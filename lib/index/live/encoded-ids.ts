// Ids as files hold them: UTF-8 text, and where each id ends in it.

export interface Encoded {
  idText: Uint8Array;
  idEnds: Uint32Array;
}

export function encodeIds(ids: readonly string[]): Encoded {
  const idText = Buffer.from(ids.join(''));
  const idEnds = new Uint32Array(ids.length);
  let end = 0;
  for (let i = 0; i < ids.length; i++) idEnds[i] = end += ids[i].length;
  if (end === idText.length) return { idText, idEnds };

  // Some character takes more than a byte.
  const pieces = ids.map((id) => Buffer.from(id));
  end = 0;
  for (let i = 0; i < ids.length; i++) idEnds[i] = end += pieces[i].length;
  return { idText: Buffer.concat(pieces), idEnds };
}

/** Encoded ids in memory. */
export class EncodedIds {
  readonly #text: Buffer;
  readonly #ends: Uint32Array;

  constructor({ idText, idEnds }: Encoded = encodeIds([])) {
    this.#text = Buffer.from(idText.buffer, idText.byteOffset, idText.length);
    this.#ends = idEnds;
  }

  get length(): number {
    return this.#ends.length;
  }

  at(row: number): string {
    return this.#text.toString('utf8', row === 0 ? 0 : this.#ends[row - 1], this.#ends[row]);
  }

  *pieces(): Generator<Encoded> {
    yield { idText: this.#text, idEnds: this.#ends };
  }
}
