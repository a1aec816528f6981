// A stream's length is not known ahead, so shards take turns at runs of its rows.
import type { Shard } from '../../distributed/parts.js';

export const ROWS_PER_TURN = 1024;

/** The first row and the end of each of a shard's runs, within a batch of `rows` rows that follows `seen` others. */
export function* turnsIn(seen: number, rows: number, { shard, shards }: Shard): Generator<[number, number]> {
  for (let first = 0, end = 0; first < rows; first = end) {
    const turn = Math.floor((seen + first) / ROWS_PER_TURN);
    end = Math.min(rows, (turn + 1) * ROWS_PER_TURN - seen);
    if (turn % shards === shard - 1) yield [first, end];
  }
}
