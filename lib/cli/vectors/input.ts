// The targets and the queries of `index` and `search`, where they are vectors.
import { CoppiceError } from '../../core/errors.js';
import type { Matrix } from '../../core/matrix.js';
import { requireMemory } from '../../core/memory.js';
import { Preparation } from '../../core/preparation/preparation.js';
import { CoverTree, type CoverTreeMetric } from '../../index/cover-tree/index.js';
import type { BatchOptions, Sources, Table } from '../../io/index.js';
import { usageError } from '../failure.js';
import { DECIMAL } from '../flags.js';
import {
  asPaths,
  type InputFlags,
  isSaved,
  mentionIds,
  type Paths,
  pick,
  requireData,
  tableOptions,
  tableReaders,
} from '../input.js';
import { LibraryCheck } from '../library.js';
import { loadSaved } from '../load.js';
import { idsOrNumbers } from '../results.js';
import type { QueryFlags } from '../search-input.js';
import type { Session } from '../session.js';
import type { Targets } from './kind.js';

export type TreeFlags = InputFlags & { metric?: string };
export type Queries = Matrix & Pick<Table, 'ids'>;

/** The table, the job's copy of it, the tree, and for the cosine the unit vectors. */
const COPIES_WHILE_BUILDING = 4.3;

/** The cosine of a row of zeros is refused by the row's number, which says little to the reader of a file. */
function requireDirections({ data, rows, cols, ids }: Queries, role: string): void {
  for (let row = 0; row < rows; row++) {
    if (data.subarray(row * cols, (row + 1) * cols).some((value) => value !== 0)) continue;
    const id = JSON.stringify(ids?.[row] ?? String(row));
    throw new CoppiceError('INVALID_INPUT', `The ${role} ${id} is all zeros, so it has no cosine distance`);
  }
}

export async function buildTree({ source }: Targets, flags: TreeFlags, session: Session, maxMemory = Infinity) {
  requireData(source);
  const table = await tableReaders().readTable(source, tableOptions(flags, session));
  mentionIds(table, session);
  const advice = 'An index of vectors is built in memory.';
  requireMemory(COPIES_WHILE_BUILDING * table.data.byteLength, maxMemory, 'Building the index', advice);
  if (flags.metric === 'cosine') requireDirections(table, 'row');
  return CoverTree.build(table, { metric: flags.metric as CoverTreeMetric | undefined, ...session.run });
}

export async function openTree(targets: Targets, flags: TreeFlags, session: Session): Promise<CoverTree> {
  if (!isSaved(targets.path)) return buildTree(targets, flags, session);
  const tree = (await loadSaved(targets.path as string, session)) as CoverTree;
  if (flags.metric === undefined || flags.metric === tree.metric) return tree;
  const advice = `Make another with "coppice index --metric ${flags.metric}".`;
  throw new CoppiceError('INCOMPATIBLE', `${targets.path} is an index by the ${tree.metric} distance. ${advice}`);
}

/** The rows of `--library` must be the tree's own. */
export async function checkLibrary(
  tree: CoverTree,
  names: { index: Paths; library: Paths },
  source: Sources,
  flags: InputFlags,
  session: Session,
) {
  const check = new LibraryCheck(tree, { ...names, noun: 'rows' });
  const options = tableOptions({ ...flags, preferred: tree.columns }, session) as BatchOptions;
  for await (const { rows, ids } of tableReaders().readTableBatches(source, options))
    check.add(rows, idsOrNumbers(ids, check.rows));
  check.finish();
}

/** Numbers between commas, perhaps in brackets. A name may follow after a space. */
function typedQueries(lines: readonly string[], cols: number): Queries {
  const data = new Float64Array(lines.length * cols);
  const ids = lines.map((line, row) => {
    const [, list, name] = /^\[?((?:[^\s,\]]*,)*[^\s,\]]*)\]?\s*(.*)$/s.exec(tightened(line)) as RegExpExecArray;
    const values = list.split(',').map((text) => (DECIMAL.test(text) ? Number(text) : Number.NaN));
    if (values.length !== cols || !values.every(Number.isFinite)) {
      const shown = JSON.stringify(line.length > 60 ? `${line.slice(0, 57)}...` : line);
      throw usageError(`Expected ${cols} numbers between commas for --query but received ${shown}`);
    }
    data.set(values, row * cols);
    return name || String(row);
  });
  return { data, rows: lines.length, cols, ids };
}

const tightened = (line: string) => line.trim().replace(/(?<=[[,])\s+(?=[-+.\d])|(?<=[.\d])\s+(?=[,\]])/g, '');

/** Their columns are found by the names of the targets', where both have names. */
async function queriesOfFiles(tree: CoverTree, flags: QueryFlags, describesQueries: boolean, session: Session) {
  const reading = describesQueries ? flags : pick(flags, ['missing']);
  const { queryIdColumn: idColumn = (reading as InputFlags).idColumn } = flags;
  const options = tableOptions({ ...reading, idColumn, preferred: tree.columns }, session);
  const table = await tableReaders().readTable(asPaths(flags.queries as string[]), options);
  const names = tree.columns ?? Array.from({ length: tree.dimensions }, (_, j) => `x${j}`);
  const rules = { name: 'the table of queries', owner: 'The index has', strict: true, signal: session.signal };
  const { data, rows, cols } = await Preparation.ofNames(names).table(table, rules);
  return { data, rows, cols, ids: table.ids };
}

/** Undefined with `--self`. */
export async function readQueries(tree: CoverTree, { path }: Targets, flags: QueryFlags, session: Session) {
  if (flags.self) return undefined;
  const queries = flags.query
    ? typedQueries(flags.query, tree.dimensions)
    : await queriesOfFiles(tree, flags, isSaved(path), session);
  if (tree.metric === 'cosine') requireDirections(queries, 'query');
  return queries;
}
