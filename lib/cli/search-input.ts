// The targets and the queries of `search`.

import { CoppiceError } from '../core/errors.js';
import { fingerprintsArg } from '../core/fingerprint-args.js';
import type { Fingerprints } from '../core/fingerprints.js';
import type { Persistent } from '../core/persistence.js';
import { TanimotoIndex } from '../index/tanimoto/index.js';
import type { Sources } from '../io/index.js';
import { BadArgument, usageError } from './failure.js';
import {
  asPaths,
  type InputFlags,
  isSaved,
  KIND_FLAGS,
  likeKind,
  listOf,
  nameOf,
  type Paths,
  pick,
  readMolecules,
  requireData,
  streamMolecules,
} from './input.js';
import { LibraryCheck, requireLibrary } from './library.js';
import { loadSaved } from './load.js';
import type { Identified } from './originals.js';
import { asPlanned, needsRecords, type OutputPlan, type PlanFlags, planOutput } from './output-plan.js';
import { idsOrNumbers } from './results.js';
import type { Session } from './session.js';

export interface QueryFlags extends InputFlags, PlanFlags {
  shard?: unknown;
  query?: string[];
  queries?: string[];
  self?: boolean;
  report?: string;
  library?: string[];
  queryIdColumn?: string;
  querySmilesColumn?: string;
}

export interface SearchInput {
  index: TanimotoIndex;
  /** Undefined with `--self`. */
  queries: Fingerprints | undefined;
  plan: OutputPlan;
  /** Kept only for `--report`. */
  structures?: readonly string[] | undefined;
  queryStructures?: readonly string[] | undefined;
}

export function checkQueryFlags(targets: Paths, flags: QueryFlags): void {
  const given = Object.keys(pick(flags, ['query', 'queries', 'self']));
  if (given.length !== 1) throw usageError('Give exactly one of --query, --queries and --self');
  if (listOf(targets).includes('-') && flags.queries?.includes('-'))
    throw usageError('Standard input cannot hold both targets and queries');
}

async function openIndex(path: string, session: Session): Promise<TanimotoIndex> {
  const wrong = (kind: string) => new CoppiceError('INCOMPATIBLE', `${path} holds a ${kind} model, not a search index`);
  const loaded: Persistent = await loadSaved(path, session);
  if (!(loaded instanceof TanimotoIndex)) throw wrong(loaded.kind);
  return loaded;
}

/** As on a line of a SMILES file, a name may follow. Without one the SMILES is the id. */
async function typedQueries(lines: string[], flags: InputFlags, session: Session) {
  const { fingerprintSmiles } = require('../io/molecules/queries.js') as typeof import('../io/molecules/queries.js');
  const parts = lines.map((line) => /^\s*([^ \t]*(?: +\|.*\|(?!\S))?)\s*(.*?)\s*$/s.exec(line) as RegExpExecArray);
  const ids = parts.map(([, smiles, name]) => name || smiles);
  const structures = parts.map(([, smiles]) => smiles);
  try {
    const options = { ids, ...pick(flags, KIND_FLAGS), ...session.runSilently };
    return { fingerprints: await fingerprintSmiles(structures, options), structures };
  } catch (error) {
    throw (error as CoppiceError).code === 'PARSE_ERROR' ? new BadArgument(error as CoppiceError) : error;
  }
}

/** The structures of `--library`, if they are to be kept. Its molecules must be the index's own. */
async function readLibrary(
  index: TanimotoIndex,
  path: Paths,
  [library, flags]: [Identified, QueryFlags],
  keep: boolean,
  session: Session,
) {
  const check = new LibraryCheck(index, { index: path, library: library.path, noun: 'molecules' });
  const reading = likeKind(flags, index);
  let structures: readonly string[] | undefined;
  if (keep) {
    const molecules = await readMolecules(library.source, reading, session, { keep });
    check.add(molecules.fingerprints.length, idsOrNumbers(molecules.fingerprints.ids));
    structures = molecules.structures;
  } else {
    for await (const { length, ids } of streamMolecules(library.source, reading, session).batches)
      check.add(length, idsOrNumbers(ids));
  }
  check.finish();
  return structures;
}

export async function readSearchInput(
  path: Paths,
  flags: QueryFlags,
  session: Session,
  source: Sources = path,
): Promise<SearchInput> {
  const saved = isSaved(path);
  // A missing file of queries should not be found out after the targets have been read.
  if (flags.queries !== undefined) requireData(flags.queries);
  const kindFlags = pick(flags, [...KIND_FLAGS, 'strict']);
  const isFps = listOf(path).every((each) => /\.fps(\.(gz|bz2|zst|zip))?$/i.test(each));
  const describeQueries = flags.queries !== undefined && (saved || isFps);
  const [targetFlags, queryFlags] = describeQueries ? [kindFlags, flags] : [flags, kindFlags as InputFlags];

  const keep = flags.report !== undefined;
  const library = flags.library && asPaths(flags.library);
  if (saved && !library && needsRecords(flags)) requireLibrary(path, flags);
  // The records come from the library if there is one, and otherwise from the targets.
  const own: Identified = { path: library ?? path, kind: 'molecules', source: library ?? source };
  const ownFlags = library && flags.queries === undefined ? flags : targetFlags;
  const output = pick(flags, ['out', 'outFormat', 'withColumns', 'keepsCommas']);
  const plan = flags.shard ? {} : await planOutput(own, { ...ownFlags, ...output }, session);
  const planned = asPlanned(own, ownFlags, plan);
  const [from, how] = library ? [source, isFps ? kindFlags : flags] : [planned[0].source, planned[1]];
  const targets = saved ? undefined : await readMolecules(from, how, session, { keep, role: 'targets' });
  const index = targets
    ? await TanimotoIndex.build(targets.fingerprints, session.run)
    : await openIndex(path as string, session);
  const structures = library ? await readLibrary(index, path, planned, keep, session) : targets?.structures;
  if (flags.self) return { index, queries: undefined, structures, plan };

  const { queryIdColumn: idColumn = queryFlags.idColumn, querySmilesColumn: smilesColumn = queryFlags.smilesColumn } =
    flags;
  const wanted = likeKind({ ...queryFlags, idColumn, smilesColumn }, index);
  const { fingerprints: queries, structures: queryStructures } = flags.query
    ? await typedQueries(flags.query, wanted, session)
    : await readMolecules(asPaths(flags.queries as string[]), wanted, session, { keep, role: 'queries' });
  if (wanted.type === undefined && queries.type !== undefined) {
    session.warn(
      `${nameOf(path)} does not state its type of fingerprint. The queries are "${queries.type}": see --type.`,
    );
  }
  fingerprintsArg(queries, 'the queries', index);
  return { index, queries, structures, queryStructures, plan };
}
