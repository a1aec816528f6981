// Tells whether two passes, perhaps on different machines, read the same table.
import { createHash } from 'node:crypto';
import type { Table } from '../../io/index.js';

export class RowsHash {
  readonly #hash = createHash('sha256');

  async *over(batches: AsyncIterable<Table>): AsyncGenerator<Table> {
    for await (const batch of batches) {
      this.#hash.update(batch.data);
      yield batch;
    }
  }

  get value(): string {
    return this.#hash.copy().digest('hex');
  }
}
