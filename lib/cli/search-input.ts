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
  likeKind,
  listOf,
  nameOf,
  type Paths,
  pick,
  readMolecules,
  requireData,
} from './input.js';
import { loadSaved } from './load.js';
import type { Session } from './session.js';

export interface QueryFlags extends InputFlags {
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
  /** Kept only for `--report`. */
  structures?: readonly string[] | undefined;
  queryStructures?: readonly string[] | undefined;
}

const KIND_FLAGS = ['type', 'bits', 'morganRadius', 'parent', 'engine', 'timeLimit'] as const;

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

/** The molecules of `--library`, which must be the index's own, row for row. */
async function readLibrary(index: TanimotoIndex, path: Paths, flags: QueryFlags, session: Session) {
  const library = flags.library && asPaths(flags.library);
  if (library === undefined) return undefined;
  const readFlags = flags.queries === undefined ? flags : pick(flags, KIND_FLAGS);
  const molecules = await readMolecules(library, likeKind(readFlags, index), session, { keep: true });
  const { ids = [] } = molecules.fingerprints;
  const stray = ids.findIndex((id, row) => row >= index.size || id !== index.idAt(row));
  if (stray < 0 && ids.length === index.size) return molecules;
  const difference =
    ids.length === index.size
      ? `row ${stray} is "${ids[stray]}" there, and not "${index.idAt(stray)}"`
      : `it has ${ids.length} molecules, and not ${index.size}`;
  throw new CoppiceError('INCOMPATIBLE', `${nameOf(path)} was not made from ${nameOf(library)}: ${difference}`);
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
  const describeQueries =
    flags.queries !== undefined && (saved || listOf(path).every((each) => /\.fps(\.(gz|bz2|zst|zip))?$/i.test(each)));
  const [targetFlags, queryFlags] = describeQueries ? [kindFlags, flags] : [flags, kindFlags as InputFlags];

  const keep = flags.report !== undefined;
  const targets = saved ? undefined : await readMolecules(source, targetFlags, session, { keep, role: 'targets' });
  const index = targets
    ? await TanimotoIndex.build(targets.fingerprints, session.run)
    : await openIndex(path as string, session);
  const structures = keep ? ((await readLibrary(index, path, flags, session)) ?? targets)?.structures : undefined;
  if (flags.self) return { index, queries: undefined, structures };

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
  return { index, queries, structures, queryStructures };
}
