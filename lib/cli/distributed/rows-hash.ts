// Tells whether two passes, perhaps on different machines, read the same rows.
import { createHash } from 'node:crypto';
import type { Table } from '../../io/index.js';

export class RowsHash {
  readonly #hash = createHash('sha256');

  add({ data }: { data: NodeJS.ArrayBufferView }): this {
    this.#hash.update(data);
    return this;
  }

  async *over(batches: AsyncIterable<Table>): AsyncGenerator<Table> {
    for await (const batch of batches) {
      this.add(batch);
      yield batch;
    }
  }

  get value(): string {
    return this.#hash.copy().digest('hex');
  }
}
