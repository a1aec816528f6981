// `index` and `search` on tables of vectors.
import type { CoverTree, NeighborSearchOptions } from '../../index/cover-tree/index.js';
import { parseSearch } from '../../index/cover-tree/options.js';
import { counted } from '../../report/words.js';
import { flagOf, usageError } from '../failure.js';
import { hitBatches, reportHits } from '../hit-batches.js';
import { withoutSelves } from '../hit-finder.js';
import { asPaths, FOR_MOLECULES, isSaved, nameOf, pick, requireData } from '../input.js';
import { requireLibrary } from '../library.js';
import { checkOutputs } from '../output.js';
import { asPlanned, needsRecords, planOutput } from '../output-plan.js';
import type { OutputFlags } from '../records.js';
import { type IdOf, idsOrNumbers } from '../results.js';
import type { QueryFlags } from '../search-input.js';
import type { Session } from '../session.js';
import { buildTree, checkLibrary, openTree, type Queries, readQueries, type TreeFlags } from './input.js';
import { type Targets, VECTOR_METRICS } from './kind.js';

type Settings = Pick<NeighborSearchOptions, 'k' | 'radius' | 'maxMemory'>;

const NOT_FOR_VECTORS = [
  ...FOR_MOLECULES,
  'threshold',
  'alpha',
  'beta',
  'querySmilesColumn',
  'report',
  'redis',
  'shard',
];

function checkFlags({ path }: Targets, flags: TreeFlags): void {
  const [stray] = Object.keys(pick(flags as Record<string, unknown>, NOT_FOR_VECTORS));
  const advice = stray === 'threshold' ? '. Give --radius, the greatest distance' : '';
  if (stray) throw usageError(`${flagOf(stray)} is for molecules, but ${nameOf(path)} is read as vectors${advice}`);
  if (flags.metric !== undefined && !VECTOR_METRICS.some((each) => each === flags.metric)) {
    throw usageError(`${nameOf(path)} is read as vectors, so --metric must be one of ${VECTOR_METRICS.join(', ')}`);
  }
}

export async function index(
  targets: Targets,
  flags: TreeFlags & { out: string; maxMemory?: number },
  session: Session,
) {
  checkFlags(targets, flags);
  const tree = await buildTree(targets, flags, session, flags.maxMemory);
  await tree.save(flags.out, session.run);
  const { length: rows, dimensions, metric } = tree;
  const what = `${counted(rows, 'vector')} of ${counted(dimensions, 'column')}`;
  session.summarize(`Indexed ${what} in ${flags.out}, by the ${metric} distance`, { rows, dimensions, metric });
}

async function searchQueries(tree: CoverTree, { data, cols }: Queries, first: number, end: number, options: Settings) {
  const some = { data: data.subarray(first * cols, end * cols), rows: end - first, cols };
  const { offsets, indices, distances } = await tree.searchMany(some, options);
  return { offsets, indices, scores: distances };
}

/** The hits of some of the tree's own rows, each without itself. Unlike `searchSelf`, it holds only a batch of them. */
async function searchOwnRows(tree: CoverTree, first: number, end: number, options: Settings) {
  const rows = Array.from({ length: end - first }, (_, i) => tree.at(first + i));
  const wider = { ...options, k: options.k && Math.min(options.k, tree.length) + 1 };
  const { offsets, indices, distances } = await tree.searchMany(
    rows.filter((row) => row !== undefined),
    wider,
  );
  return withoutSelves({ offsets, indices, scores: distances }, rows, first, options.k);
}

export async function search(
  targets: Targets,
  flags: TreeFlags & QueryFlags & OutputFlags & Settings,
  session: Session,
) {
  checkFlags(targets, flags);
  const settings = pick(flags, ['k', 'radius', 'maxMemory']);
  parseSearch('search', settings);
  checkOutputs({ '--out': flags.out }, [targets.path, flags.queries, flags.library]);
  if (flags.queries !== undefined) requireData(flags.queries);

  const library = flags.library && asPaths(flags.library);
  const saved = isSaved(targets.path);
  if (library && !saved)
    throw usageError(`--library is for a saved index, but ${nameOf(targets.path)} has its own columns`);
  if (saved && !library && needsRecords(flags)) requireLibrary(targets.path, flags);
  const own = { path: library ?? targets.path, kind: 'table' as const, source: library ?? targets.source };
  // With a saved index the reading flags describe the file of queries, if there is one.
  const ownFlags =
    library && flags.queries ? pick(flags, ['missing', 'out', 'outFormat', 'withColumns', 'keepsCommas']) : flags;
  const plan = await planOutput(own, ownFlags, session);
  const [{ source }, reading] = asPlanned(own, ownFlags, plan);

  const tree = await (library ? openTree(targets, flags, session) : openTree({ ...targets, source }, reading, session));
  if (library) await checkLibrary(tree, { index: targets.path, library }, source, reading, session);
  const queries = await readQueries(tree, targets, flags, session);
  const options = { ...settings, ...session.runSilently };
  const find = (first: number, end: number) =>
    queries ? searchQueries(tree, queries, first, end, options) : searchOwnRows(tree, first, end, options);
  const batches = hitBatches(queries?.rows ?? tree.length, Math.min(settings.k ?? Infinity, tree.size), find, session);
  const queryId: IdOf = queries ? idsOrNumbers(queries.ids) : (row) => tree.idAt(row);
  const columns = {
    queryId,
    targetIds: (rows: Uint32Array) => tree.idsAt(rows),
    measure: 'distance',
    targets: tree.length,
  };
  session.mention([`The distance is ${tree.metric}.`], { metric: tree.metric });
  await reportHits(batches, columns, { queries: queries?.rows ?? tree.size, targets: tree.size }, flags, session, plan);
}
