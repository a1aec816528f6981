// `--shard` for a method that takes molecules in batches. A part holds the summary of a shard's rows, and their ids.
import { createHash } from 'node:crypto';
import type { Snapshot } from '../../core/persistence.js';
import type { Shard } from '../../distributed/parts.js';
import type { Sources } from '../../io/index.js';
import { batchFitOf, moleculeBatches, runBesideReader } from '../cluster-batches.js';
import type { ClusterJob } from '../cluster-output.js';
import { encodeNames, type Names } from '../name-spool.js';
import { RowsHash } from './rows-hash.js';
import { ROWS_PER_TURN, turnsIn } from './turns.js';

/** Reads all the input, and sums up the rows of one shard. `namesHash` is of all the ids and classes. */
export async function summarizeShard(job: ClusterJob, source: Sources, shard: Shard) {
  const [rowsHash, idHash, classHash] = [new RowsHash(), createHash('sha256'), createHash('sha256')];
  const turns: Buffer[] = [];
  let held: Names = { ids: [] };
  const endTurn = () => {
    turns.push(encodeNames(held));
    held = { ids: [] };
  };
  let rows = 0;
  async function* own() {
    for await (const { fps, names } of moleculeBatches(source, job, true)) {
      rowsHash.add(fps);
      idHash.update(`${names.ids.join('\0')}\0`);
      if (names.classes) classHash.update(`${names.classes.join('\0')}\0`);
      for (const [first, end] of turnsIn(rows, fps.length, shard)) {
        held.ids.push(...names.ids.slice(first, end));
        held.classes = names.classes && [...(held.classes ?? []), ...names.classes.slice(first, end)];
        if (held.ids.length === ROWS_PER_TURN) endTurn();
        yield fps.slice(first, end);
      }
      rows += fps.length;
    }
  }
  const summary = await batchFitOf(job).summarize(own(), runBesideReader(job));
  if (held.ids.length > 0) endTurn();
  const arrays = { names: Buffer.concat(turns), nameLengths: Uint32Array.from(turns, ({ length }) => length) };
  const contents: Snapshot = { ...summary, arrays: { ...summary.arrays, ...arrays } };
  return { contents, rows, rowsHash: rowsHash.value, namesHash: idHash.update(classHash.digest()).digest('hex') };
}
