// Writes hits and labels, whatever computed them.
import { type OutputFlags, RecordWriter } from './records.js';
import type { Session } from './session.js';

export type IdOf = (row: number) => string;

/** Rows without ids go by their numbers, from 0. */
export const idsOrNumbers = (ids: readonly string[] | undefined, first = 0): IdOf =>
  ids ? (row) => ids[row] : (row) => String(first + row);

/** The hits of consecutive queries, in compressed rows. */
export interface HitBatch {
  /** The row of the batch's first query. */
  first: number;
  offsets: ArrayLike<number>;
  indices: Uint32Array;
  scores: ArrayLike<number>;
}

export interface HitIds {
  queryId: IdOf;
  /** The ids of many targets, by their places among `rows`. They may be on the disk, and are fetched together. */
  targetIds: (rows: Uint32Array) => IdOf;
  /** The name of the third column, if not `score`. */
  measure?: string;
}

const IDS_PER_FETCH = 4096;

/** The clusters of consecutive rows. `idOf` counts from the batch's start. */
export interface LabelBatch {
  labels: Int32Array;
  idOf: IdOf;
}

type Batches<Batch> = AsyncIterable<Batch> | Iterable<Batch>;

/** Writes `query_id,target_id,score`. Returns the number of hits, or undefined if the reader left before the end. */
export async function writeHits(
  batches: Batches<HitBatch>,
  { queryId, targetIds, measure = 'score' }: HitIds,
  flags: OutputFlags,
  session: Session,
): Promise<number | undefined> {
  const writer = await RecordWriter.open(['query_id', 'target_id', measure], flags, session);
  for await (const { first, offsets, indices, scores } of batches) {
    let fetched: IdOf = String;
    for (let query = 0; query + 1 < offsets.length; query++) {
      if (offsets[query] === offsets[query + 1]) continue;
      const queryField = writer.text(0, queryId(first + query));
      for (let hit = offsets[query]; hit < offsets[query + 1]; hit++) {
        const place = hit % IDS_PER_FETCH;
        if (place === 0) fetched = targetIds(indices.subarray(hit, hit + IDS_PER_FETCH));
        if (!writer.add(queryField + writer.text(1, fetched(place)) + writer.number(2, scores[hit]))) continue;
        await writer.flush();
        if (writer.closed) return undefined;
      }
    }
    await writer.flush();
    if (writer.closed) return undefined;
  }
  await writer.finish();
  return writer.records;
}

/** Writes `id,cluster`. Returns the number of rows, or undefined if the reader left before the end. */
export async function writeLabels(
  batches: Batches<LabelBatch>,
  flags: OutputFlags,
  session: Session,
): Promise<number | undefined> {
  const writer = await RecordWriter.open(['id', 'cluster'], flags, session);
  for await (const { labels, idOf } of batches) {
    for (let row = 0; row < labels.length; row++) {
      if (!writer.add(writer.text(0, idOf(row)) + writer.number(1, labels[row]))) continue;
      await writer.flush();
      if (writer.closed) return undefined;
    }
  }
  await writer.finish();
  return writer.closed ? undefined : writer.records;
}
