// Writes hits, labels and chosen rows, whatever computed them.
import { type InputRecord, ROWS_PER_STEP } from '../io/originals/record.js';
import type { Carried, OutputPlan } from './output-plan.js';
import { type OutputFlags, RecordWriter, type Value } from './records.js';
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
  /** How many rows the targets have. It is needed to carry their records. */
  targets?: number;
}

const IDS_PER_FETCH = 4096;

/** The clusters of consecutive rows. `idOf` and `detailsOf` count from the batch's start. */
export interface LabelBatch {
  labels: Int32Array;
  idOf: IdOf;
  detailsOf?(row: number): Value[];
}

export type Batches<Batch> = AsyncIterable<Batch> | Iterable<Batch>;

/** Rows in the order in which they are written, which is not the input's. */
export interface Chosen {
  rows: ArrayLike<number>;
  /** How many rows the input has. */
  total: number;
  /** The values for the `i`th of them. */
  valuesOf(i: number): Value[];
}

/** How many records one pass over the input may fetch. Those of an SD file are some fifty times as long as a line. */
const recordsPerPass = ({ originals }: Carried) =>
  originals.layouts.some(({ format }) => format === 'sdf') ? 1 << 17 : 1 << 20;

/** Returns false if the reader has left. */
async function addChosen(writer: RecordWriter, { rows, total, valuesOf }: Chosen, idColumn: number, carried?: Carried) {
  const step = carried ? recordsPerPass(carried) : rows.length;
  for (let start = 0; start < rows.length; start += step) {
    const some = Array.from({ length: Math.min(step, rows.length - start) }, (_, i) => rows[start + i]);
    const found = await carried?.originals.at(some, total);
    for (let first = 0; first < some.length; first += ROWS_PER_STEP) {
      const few = some.slice(first, first + ROWS_PER_STEP);
      const own = found && (await writer.prepare(few.map((row) => found.get(row) as InputRecord)));
      for (let i = 0; i < few.length; i++) {
        const values = valuesOf(start + first + i);
        writer.add(writer.fields(values), own?.[i], values[idColumn] as string);
      }
      await writer.flush();
      if (writer.closed) return false;
    }
  }
  return true;
}

/** Writes some rows, each with its id first. Returns their number, or undefined if the reader left before the end. */
export async function writeChosen(
  columns: readonly string[],
  chosen: Chosen,
  flags: OutputFlags,
  session: Session,
  plan?: OutputPlan,
): Promise<number | undefined> {
  const writer = await RecordWriter.open(columns, flags, session, plan);
  if (!(await addChosen(writer, chosen, 0, plan?.carried))) return undefined;
  await writer.finish();
  return writer.closed ? undefined : writer.records;
}

/** Hits wait until they are worth a pass over the targets' records. */
async function addCarriedHits(writer: RecordWriter, batches: Batches<HitBatch>, ids: HitIds, carried: Carried) {
  let [queries, rows, scores]: number[][] = [[], [], []];
  const addWaiting = () => {
    const targetId = ids.targetIds(Uint32Array.from(rows));
    const valuesOf = (i: number) => [ids.queryId(queries[i]), targetId(i), scores[i]];
    return addChosen(writer, { rows, total: ids.targets as number, valuesOf }, 1, carried);
  };
  const most = recordsPerPass(carried);
  for await (const batch of batches) {
    const { first, offsets } = batch;
    for (let query = 0; query + 1 < offsets.length; query++) {
      for (let hit = offsets[query]; hit < offsets[query + 1]; hit++) {
        queries.push(first + query);
        scores.push(batch.scores[hit]);
        if (rows.push(batch.indices[hit]) < most) continue;
        if (!(await addWaiting())) return false;
        [queries, rows, scores] = [[], [], []];
      }
    }
  }
  return addWaiting();
}

async function addHits(writer: RecordWriter, batches: Batches<HitBatch>, { queryId, targetIds }: HitIds) {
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
        if (writer.closed) return false;
      }
    }
    await writer.flush();
    if (writer.closed) return false;
  }
  return true;
}

/** Writes `query_id,target_id,score`. Returns the number of hits, or undefined if the reader left before the end. */
export async function writeHits(
  batches: Batches<HitBatch>,
  ids: HitIds,
  flags: OutputFlags,
  session: Session,
  plan?: OutputPlan,
): Promise<number | undefined> {
  const writer = await RecordWriter.open(['query_id', 'target_id', ids.measure ?? 'score'], flags, session, plan);
  const carried = plan?.carried;
  if (!(await (carried ? addCarriedHits(writer, batches, ids, carried) : addHits(writer, batches, ids))))
    return undefined;
  await writer.finish();
  return writer.records;
}

/** Every row of the input, in order and in batches. */
export interface RowBatch {
  length: number;
  idOf: IdOf;
  /** The fields that follow the id. */
  fieldsOf(row: number, writer: RecordWriter): string;
}

/** Returns the number of rows, or undefined if the reader left before the end. */
export async function writeEveryRow(
  columns: readonly string[],
  batches: Batches<RowBatch>,
  flags: OutputFlags,
  session: Session,
  plan?: OutputPlan,
): Promise<number | undefined> {
  const writer = await RecordWriter.open(columns, flags, session, plan);
  const cursor = plan?.carried?.originals.inOrder();
  try {
    for await (const { length, idOf, fieldsOf } of batches) {
      for (let first = 0; first < length; first += ROWS_PER_STEP) {
        const count = Math.min(ROWS_PER_STEP, length - first);
        const own = cursor && (await writer.prepare(await cursor.take(count)));
        let isFull = false;
        for (let i = 0; i < count; i++) {
          const id = idOf(first + i);
          isFull = writer.add(writer.text(0, id) + fieldsOf(first + i, writer), own?.[i], id);
        }
        if (isFull) await writer.flush();
        if (writer.closed) return undefined;
      }
    }
    await cursor?.end();
  } finally {
    await cursor?.close();
  }
  await writer.finish();
  return writer.closed ? undefined : writer.records;
}

/** Writes `id,cluster`, and then the columns of `details`. */
export function writeLabels(
  batches: Batches<LabelBatch>,
  flags: OutputFlags,
  session: Session,
  plan?: OutputPlan,
  details: readonly string[] = [],
): Promise<number | undefined> {
  async function* rows(): AsyncGenerator<RowBatch> {
    for await (const { labels, idOf, detailsOf } of batches) {
      const fieldsOf = (row: number, writer: RecordWriter) =>
        writer.number(1, labels[row]) + (detailsOf ? writer.fields(detailsOf(row), 2) : '');
      yield { length: labels.length, idOf, fieldsOf };
    }
  }
  return writeEveryRow(['id', 'cluster', ...details], rows(), flags, session, plan);
}
