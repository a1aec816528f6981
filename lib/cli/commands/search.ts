import { parseSearch } from '../../index/tanimoto/options.js';
import { checkDistributionFlags, type DistributionFlags } from '../distributed/flags.js';
import { asShard, onWorkers } from '../distributed/lazy.js';
import { usageError } from '../failure.js';
import { reportHits } from '../hit-batches.js';
import { findLocally, type HitFinder, type SearchSettings } from '../hit-finder.js';
import { asPaths, pick } from '../input.js';
import { usesLibrary } from '../library.js';
import { checkOutputs } from '../output.js';
import { keepingCommas, refuseInShard } from '../output-plan.js';
import type { OutputFlags } from '../records.js';
import { type IdOf, idsOrNumbers } from '../results.js';
import { checkQueryFlags, type QueryFlags, readSearchInput } from '../search-input.js';
import type { Session } from '../session.js';
import { identifyTargets } from '../vectors/kind.js';
import { vectorCommands } from '../vectors/lazy.js';

export type SearchFlags = QueryFlags & OutputFlags & SearchSettings & DistributionFlags & { radius?: number };

const searchReports = () => require('../search-report.js') as typeof import('../search-report.js');

export async function run(paths: string[], given: SearchFlags, session: Session): Promise<void> {
  const path = asPaths(paths);
  refuseInShard(given);
  const flags = given.shard ? given : keepingCommas(given, given.report !== undefined, session);
  const settings = pick(flags, ['threshold', 'k', 'metric', 'alpha', 'beta', 'maxMemory']);
  checkDistributionFlags(flags);
  checkQueryFlags(path, flags);
  if ((flags.threshold ?? flags.k ?? flags.radius) === undefined)
    throw usageError('Give --threshold, --k or both. For vectors, give --radius in place of --threshold');
  if (flags.library !== undefined && !usesLibrary(flags))
    throw usageError('--library is for --report, --with-columns, or output as SMILES or SDF');
  const targets = await identifyTargets(path, flags, session);
  if (targets.areVectors) return vectorCommands().search(targets, flags, session);
  parseSearch('search', settings);
  checkOutputs({ '--out': flags.out, '--report': flags.report }, [path, flags.queries, flags.library]);
  if (flags.shard && flags.report !== undefined)
    throw usageError('A shard has only some of the hits, so it takes no --report');

  const read = () => readSearchInput(path, flags, session, targets.source);
  const answer = async (find: HitFinder) => {
    const input = await read();
    const { index, queries } = input;
    const targetId: IdOf = (row) => index.idAt(row);
    const queryId = queries ? idsOrNumbers(queries.ids) : targetId;
    const targetIds = (rows: Uint32Array) => index.idsAt(rows);
    const counts = { queries: queries?.length ?? index.size, targets: index.size };
    const page = flags.report === undefined ? undefined : new (searchReports().SearchReport)(path, input);
    const hits = await find(input, settings, session);
    await reportHits(
      page?.watch(hits) ?? hits,
      { queryId, targetIds, targets: index.length },
      counts,
      flags,
      session,
      input.plan,
    );
    await page?.write(flags.report as string, { queryId, targetId }, flags, session);
  };
  if (flags.shard) await asShard().search(await read(), settings, flags, session);
  else if (flags.redis !== undefined) await onWorkers().search(flags, session, answer);
  else await answer(findLocally);
}
