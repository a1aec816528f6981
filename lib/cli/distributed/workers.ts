// `--redis`: the command's heavy step goes to workers, and the rest of it is as on one machine.
import { Fingerprints } from '../../core/fingerprints.js';
import { parseOptions } from '../../core/options.js';
import { withBullMQ } from '../../distributed/bullmq/coordinator.js';
import { Holder } from '../../distributed/files.js';
import { tiledSchema } from '../../distributed/options.js';
import { clusterOn } from '../../distributed/tasks/clusterings.js';
import { completeSearch, planSearch } from '../../distributed/tasks/hits.js';
import { summarizeOn } from '../../distributed/tasks/summaries.js';
import { buildTreeOn } from '../../distributed/tasks/trees.js';
import { parseTreeOptions } from '../../index/cf-tree/options.js';
import { parseSearch } from '../../index/tanimoto/options.js';
import type { BatchFitter } from '../cluster-batches.js';
import type { TreeGrower } from '../cluster-stream.js';
import { type Fitter, fitLocally } from '../fitter.js';
import { hitBatches } from '../hit-batches.js';
import type { HitFinder } from '../hit-finder.js';
import { pick } from '../input.js';
import type { Session } from '../session.js';
import { connectionOptions, type DistributionFlags } from './flags.js';
import { neighborFit } from './neighbors.js';

function coordination(flags: DistributionFlags, session: Session) {
  const given = { ...connectionOptions(flags, session), ...pick(flags, ['tasks', 'timeout', 'keep']), ...session.run };
  return parseOptions('--redis', given, tiledSchema);
}

export function search(flags: DistributionFlags, session: Session, answer: (find: HitFinder) => Promise<void>) {
  const options = coordination(flags, session);
  return withBullMQ(options, (engine) =>
    Holder.using((holder) =>
      answer(async ({ index, queries }, settings) => {
        const search = parseSearch('search', { ...settings, ...session.run });
        const job = await planSearch(
          { targets: index, queries },
          search,
          { ...options, scratch: engine.folder },
          holder,
        );
        const hitsOf = await completeSearch(job, engine, search, holder, { streamed: true });
        return hitBatches((queries ?? index).length, Math.min(settings.k ?? Infinity, index.size), hitsOf, session);
      }),
    ),
  );
}

export function cluster(
  flags: DistributionFlags,
  session: Session,
  answer: (fit: Fitter, grow: TreeGrower) => Promise<void>,
) {
  const options = coordination(flags, session);
  return withBullMQ(options, (engine) =>
    answer(
      (data, job) =>
        data instanceof Fingerprints
          ? clusterOn(engine, data, neighborFit(job), options, options)
          : fitLocally(data, job),
      (batches, treeOptions) => {
        const { settings, threshold } = parseTreeOptions(treeOptions);
        return buildTreeOn(engine, batches, { ...settings, threshold }, undefined, options);
      },
    ),
  );
}

export function clusterInBatches(
  flags: DistributionFlags,
  session: Session,
  answer: (fit: BatchFitter) => Promise<void>,
) {
  const options = coordination(flags, session);
  return withBullMQ(options, (engine) =>
    answer((fit, source, job) => summarizeOn(engine, source, { method: job.flags.method, fit }, options)),
  );
}
