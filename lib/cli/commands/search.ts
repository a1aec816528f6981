import { parseSearch } from '../../index/tanimoto/options.js';
import { checkDistributionFlags, type DistributionFlags } from '../distributed/flags.js';
import { asShard, onWorkers } from '../distributed/lazy.js';
import { usageError } from '../failure.js';
import { reportHits } from '../hit-batches.js';
import { findLocally, type HitFinder, type SearchSettings } from '../hit-finder.js';
import { asPaths, pick } from '../input.js';
import { checkOutputs } from '../output.js';
import type { OutputFlags } from '../records.js';
import { type IdOf, idsOrNumbers } from '../results.js';
import { checkQueryFlags, type QueryFlags, readSearchInput } from '../search-input.js';
import type { Session } from '../session.js';

export type SearchFlags = QueryFlags & OutputFlags & SearchSettings & DistributionFlags;

export async function run(paths: string[], flags: SearchFlags, session: Session): Promise<void> {
  const path = asPaths(paths);
  const settings = pick(flags, ['threshold', 'k', 'metric', 'alpha', 'beta', 'maxMemory']);
  checkDistributionFlags(flags);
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
