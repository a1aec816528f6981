// Gathers many short texts into large chunks of bytes, without fresh memory for each chunk.

/** V8 gives a longer string pages of its own, whose first touch costs more than all the copying. */
const PIECE_LENGTH = 1 << 15;
const CHUNK_BYTES = 1 << 19;

export class Chunks {
  #piece = '';
  #bytes = Buffer.alloc(0);
  #spare = Buffer.alloc(0);
  #filled = 0;

  /** Returns true when it is time to `take` a chunk. */
  add(text: string): boolean {
    this.#piece += text;
    if (this.#piece.length >= PIECE_LENGTH) this.#encode();
    return this.#filled >= CHUNK_BYTES;
  }

  /** All that was added since the last call. It is valid until something is added after the next. */
  take(): Uint8Array {
    this.#encode();
    const chunk = this.#bytes.subarray(0, this.#filled);
    [this.#bytes, this.#spare, this.#filled] = [this.#spare, this.#bytes, 0];
    return chunk;
  }

  #encode(): void {
    const most = this.#filled + 3 * this.#piece.length;
    if (most > this.#bytes.length) {
      const grown = Buffer.allocUnsafeSlow(2 * most);
      this.#bytes.copy(grown, 0, 0, this.#filled);
      this.#bytes = grown;
    }
    this.#filled += this.#bytes.write(this.#piece, this.#filled);
    this.#piece = '';
  }
}
