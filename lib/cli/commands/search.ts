import { Fingerprints } from '../../core/fingerprints.js';
import type { SimilaritySearchOptions, TanimotoIndex } from '../../index/tanimoto/index.js';
import { parseSearch } from '../../index/tanimoto/options.js';
import { usageError } from '../failure.js';
import { hitBatches, reportHits } from '../hit-batches.js';
import { pick } from '../input.js';
import { checkOutputs } from '../output.js';
import type { OutputFlags } from '../records.js';
import { type HitBatch, type IdOf, idsOrNumbers } from '../results.js';
import { checkQueryFlags, type QueryFlags, readSearchInput, type SearchInput } from '../search-input.js';
import type { Session } from '../session.js';
import { asShard, checkSpreadFlags, onWorkers, type SpreadFlags } from '../spread/flags.js';

export type SearchSettings = Pick<
  SimilaritySearchOptions,
  'threshold' | 'k' | 'metric' | 'alpha' | 'beta' | 'maxMemory'
>;
export type SearchFlags = QueryFlags & OutputFlags & SearchSettings & SpreadFlags;

/** Computes the hits of every query, in order. */
export type HitFinder = (
  input: SearchInput,
  settings: SearchSettings,
  session: Session,
) => Promise<AsyncIterable<HitBatch>>;

/** The hits of some of the index's own rows, each without itself. A removed row has none. */
async function searchRows(index: TanimotoIndex, first: number, end: number, options: SimilaritySearchOptions) {
  const { bits } = index;
  const rows = Array.from({ length: end - first }, (_, i) => index.at(first + i));
  const queries = Fingerprints.from(Buffer.concat(rows.filter((row) => row !== undefined)), { bits });
  const { k = Infinity } = options;
  const found = await index.searchMany(queries, { ...options, k: options.k && Math.min(k, index.length) + 1 });

  const { indices, scores } = found;
  const offsets = [0];
  let [query, kept] = [0, 0];
  for (const [i, row] of rows.entries()) {
    const [from, to] = row ? [found.offsets[query], found.offsets[++query]] : [0, 0];
    for (let hit = from; hit < to && kept - offsets[i] < k; hit++) {
      if (indices[hit] === first + i) continue;
      indices[kept] = indices[hit];
      scores[kept++] = scores[hit];
    }
    offsets.push(kept);
  }
  return { offsets, indices, scores };
}

const findLocally: HitFinder = async ({ index, queries }, settings, session) => {
  const options = { ...settings, ...session.runSilently };
  const search = (first: number, end: number) =>
    queries ? index.searchMany(queries.slice(first, end), options) : searchRows(index, first, end, options);
  return hitBatches((queries ?? index).length, Math.min(settings.k ?? Infinity, index.size), search, session);
};

export async function run([path]: string[], flags: SearchFlags, session: Session): Promise<void> {
  const settings = pick(flags, ['threshold', 'k', 'metric', 'alpha', 'beta', 'maxMemory']);
  checkSpreadFlags(flags);
  checkQueryFlags(path, flags);
  if (settings.threshold === undefined && settings.k === undefined) throw usageError('Give --threshold, --k or both');
  parseSearch('search', settings);
  checkOutputs({ '--out': flags.out }, [path, flags.queries]);

  const read = () => readSearchInput(path, flags, session);
  const answer = async (find: HitFinder) => {
    const input = await read();
    const { index, queries } = input;
    const targetId: IdOf = (row) => index.idAt(row);
    const queryId = queries ? idsOrNumbers(queries.ids) : targetId;
    const counts = { queries: queries?.length ?? index.size, targets: index.size };
    await reportHits(await find(input, settings, session), { queryId, targetId }, counts, flags, session);
  };
  if (flags.shard) await asShard().search(await read(), settings, flags, session);
  else if (flags.redis !== undefined) await onWorkers().search(flags, session, answer);
  else await answer(findLocally);
}
