// Searches a batch of queries at a time, so that the hits in memory are few however many there are in all.
import { counted } from '../report/words.js';
import type { OutputPlan } from './output-plan.js';
import type { OutputFlags } from './records.js';
import { type HitBatch, type HitIds, writeHits } from './results.js';
import type { Session } from './session.js';

const HITS_PER_BATCH = 1 << 21;
const MAX_QUERIES = 1 << 14;
const GROWTH = 4;

/**
 * `search(first, end)` finds the hits of those queries, at most `mostHits` each. The first batch is safe whatever it
 * finds. Later ones are sized by the hits found so far, and each is searched while the one before is written. A search
 * may answer for fewer queries than it was asked.
 */
export async function* hitBatches(
  queries: number,
  mostHits: number,
  search: (first: number, end: number) => Promise<Omit<HitBatch, 'first'>>,
  session: Session,
): AsyncGenerator<HitBatch> {
  const sizeFor = (hitsPerQuery: number) =>
    Math.max(1, Math.min(MAX_QUERIES, Math.floor(HITS_PER_BATCH / hitsPerQuery)));
  const start = (first: number, size: number) => {
    const hits = search(first, Math.min(queries, first + size));
    // Its failure is met where it is awaited, or no longer matters.
    hits.catch(() => {});
    return hits;
  };

  let size = sizeFor(mostHits);
  let pending = queries > 0 ? start(0, size) : undefined;
  for (let first = 0; pending; ) {
    const { offsets, indices, scores } = await pending;
    const end = first + offsets.length - 1;
    size = Math.min(GROWTH * size, sizeFor(indices.length / (end - first)));
    pending = end < queries ? start(end, size) : undefined;
    yield { first, offsets, indices, scores };
    session.progress({ phase: 'searching', done: end, total: queries });
    first = end;
  }
}

/** Writes the hits, and then says how many there were. */
export async function reportHits(
  batches: AsyncIterable<HitBatch>,
  ids: HitIds,
  { queries, targets }: { queries: number; targets: number },
  flags: OutputFlags,
  session: Session,
  plan?: OutputPlan,
): Promise<void> {
  const hits = await writeHits(batches, ids, flags, session, plan);
  // Hits on standard output speak for themselves.
  if (hits === undefined || (hits > 0 && flags.out === undefined)) return;
  const words = `${counted(hits, 'hit')} for ${counted(queries, 'query', 'queries')} among ${counted(targets, 'target')}`;
  session.summarize(words, { hits, queries, targets });
}
