import { CoppiceError } from '../../core/errors.js';
import { type Run, runSchema } from '../../core/jobs.js';
import { parseOptions } from '../../core/options.js';
import { Preparation } from '../../core/preparation/preparation.js';
import { Holder, reading } from '../../distributed/files.js';
import { openParts, type Part } from '../../distributed/parts.js';
import { clusterResults } from '../../distributed/tasks/clusterings.js';
import { hitCriteria } from '../../distributed/tasks/criteria.js';
import { HitGatherer } from '../../distributed/tasks/hits.js';
import { mergeTrees } from '../../distributed/tasks/trees.js';
import { IdTable } from '../../index/live/ids.js';
import { parseSearch } from '../../index/tanimoto/options.js';
import { type ClusterFlags, type ClusterJob, wantsPictures } from '../cluster-output.js';
import { labelStream, passesOver } from '../cluster-stream.js';
import { collectFingerprints, collectText, type TextColumn } from '../distributed/columns.js';
import { mergeSummaries } from '../distributed/merge-summaries.js';
import { neighborFit } from '../distributed/neighbors.js';
import { notesOf, type PartNotes } from '../distributed/notes.js';
import { RowsHash } from '../distributed/rows-hash.js';
import { flagOf, usageError } from '../failure.js';
import { fitLocally } from '../fitter.js';
import { hitBatches, reportHits } from '../hit-batches.js';
import { nameOf, pick } from '../input.js';
import { scratchFolder } from '../output.js';
import { fromScaling } from '../preparing.js';
import type { HitIds } from '../results.js';
import type { CommonFlags, Session } from '../session.js';
import { checkClusterOutputs, clusterInMemory, MODEL_OUTPUTS } from './cluster.js';

type MergeFlags = CommonFlags &
  Pick<ClusterFlags, 'out' | 'formulaGuard' | (typeof MODEL_OUTPUTS)[number]> & {
    input?: string[];
    maxMemory?: number;
  };

interface Merge {
  parts: Part[];
  flags: MergeFlags;
  session: Session;
  holder: Holder;
  run: Run;
}

const resultsOf = (parts: Part[]) => parts.map(({ saved }) => saved.archive);

async function mergeHits({ parts, flags, session, holder, run }: Merge, notes: PartNotes<'hits'>): Promise<void> {
  const [stray] = Object.keys(pick(flags, MODEL_OUTPUTS));
  if (stray) throw usageError(`${flagOf(stray)} is for the parts of "cluster", but these are of "search"`);
  const { targets, liveTargets, queries = targets } = notes;
  const self = notes.queries === undefined;
  const search = parseSearch('search', { ...notes.settings, ...pick(flags, ['maxMemory']) });
  const shape = { criteria: hitCriteria(search, self), queries, targets, maxMemory: search.maxMemory };
  const gatherer = new HitGatherer(shape, scratchFolder(flags.out), holder, run);
  for (const [i, { saved }] of parts.entries()) {
    await gatherer.add(saved);
    run.onProgress?.({ phase: 'gathering', done: i + 1, total: parts.length });
  }

  const ofTargets = new IdTable(collectText(parts, 'ids', targets));
  const ofQueries = self ? ofTargets : new IdTable(collectText(parts, 'queryIds', queries));
  const ids: HitIds = { queryId: (row) => ofQueries.at(row), targetIds: (rows) => ofTargets.among(rows) };
  const batches = hitBatches(queries, Math.min(search.k || Infinity, liveTargets), gatherer.some, session);
  const counts = { queries: self ? liveTargets : queries, targets: liveTargets };
  await reportHits(batches, ids, counts, flags, session);
}

function clusterJob(
  { flags, session }: Merge,
  notes: PartNotes<'neighbours' | 'tree' | 'summary'>,
  input: object,
): ClusterJob {
  const { method, path, settings } = notes;
  return { path: flags.input ?? path, flags: { ...input, ...settings, ...flags, method }, settings, session };
}

async function mergeNeighbors(merge: Merge, notes: PartNotes<'neighbours'>): Promise<void> {
  const { parts, flags, run } = merge;
  const job = clusterJob(merge, notes, { label: notes.label });
  const listOf = (column: TextColumn) => {
    const texts = collectText(parts, column, notes.rows);
    return texts && Array.from({ length: notes.rows }, (_, row) => texts.at(row));
  };
  const fps = collectFingerprints(parts, notes);
  const structures = wantsPictures(job.flags) ? listOf('structures') : undefined;
  const method = neighborFit({ ...job, settings: { ...job.settings, ...pick(flags, ['maxMemory']) } });
  await clusterInMemory(job, { data: fps, ids: listOf('ids'), classes: listOf('classes'), structures }, () =>
    clusterResults(method, { fps, results: resultsOf(parts) }, run),
  );
}

/** The parts hold summaries only, so the table is read again to label its rows. */
async function mergeTree(merge: Merge, notes: PartNotes<'tree'>): Promise<void> {
  const { parts, flags, run } = merge;
  const { rowsHash } = notes;
  const preparation = notes.preparation
    ? new Preparation(notes.preparation)
    : fromScaling(notes.columns, notes.scaling);
  if ([notes.path].flat().includes('-') && flags.input === undefined) {
    throw usageError('The shards read standard input, so name their table with --input');
  }
  const job = clusterJob(merge, notes, notes.reading);
  checkClusterOutputs(job.flags, [job.path]);
  const tree = await mergeTrees(
    parts.length,
    (i, restore) => reading(parts[i].saved, () => restore(parts[i].saved)),
    run,
  );

  const changed = () => new CoppiceError('INCOMPATIBLE', `${nameOf(job.path)} is not the table that the shards read`);
  const pass = passesOver(job.path, job);
  async function* checked(phase: string) {
    const hash = new RowsHash();
    try {
      yield* hash.over(pass(phase, preparation));
    } catch (error) {
      throw (error as CoppiceError).code === 'INCOMPATIBLE' ? changed() : error;
    }
    if (hash.value !== rowsHash) throw changed();
  }
  await labelStream(job, { pass: checked, preparation: () => preparation }, tree, fitLocally);
}

export async function run(paths: string[], flags: MergeFlags, session: Session): Promise<void> {
  checkClusterOutputs(flags, paths);
  await Holder.using(async (holder) => {
    const run = parseOptions('merge', session.run, runSchema);
    const parts = await openParts(paths, holder, run);
    const notes = notesOf(parts[0]);
    if (flags.input !== undefined && notes.kind !== 'tree' && notes.kind !== 'summary') {
      throw usageError(
        '--input is for the parts of "cluster --max-leaves" and of bitbirch. These parts hold all that is needed',
      );
    }
    // The session reads the same flags, and so writes as the command without --shard would have.
    flags.json ||= notes.json;
    flags.formulaGuard &&= notes.formulaGuard;
    if ('mentioned' in notes && notes.mentioned) session.mention(notes.mentioned.lines, notes.mentioned.data);

    const merge = { parts, flags, session, holder, run };
    if (notes.kind === 'hits') await mergeHits(merge, notes);
    else if (notes.kind === 'neighbours') await mergeNeighbors(merge, notes);
    else if (notes.kind === 'summary') await mergeSummaries(clusterJob(merge, notes, notes.reading), parts, notes);
    else await mergeTree(merge, notes);
  });
}
