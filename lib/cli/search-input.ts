// The targets and the queries of `search`.

import { CoppiceError } from '../core/errors.js';
import { fingerprintsArg } from '../core/fingerprint-args.js';
import type { Fingerprints } from '../core/fingerprints.js';
import type { Persistent } from '../core/persistence.js';
import { TanimotoIndex } from '../index/tanimoto/index.js';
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
  queryIdColumn?: string;
  querySmilesColumn?: string;
}

export interface SearchInput {
  index: TanimotoIndex;
  /** Undefined with `--self`. */
  queries: Fingerprints | undefined;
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
async function typedQueries(lines: string[], flags: InputFlags, session: Session): Promise<Fingerprints> {
  const { fingerprintSmiles } = require('../io/molecules/queries.js') as typeof import('../io/molecules/queries.js');
  const parts = lines.map((line) => /^\s*([^ \t]*(?: +\|.*\|(?!\S))?)\s*(.*?)\s*$/s.exec(line) as RegExpExecArray);
  const ids = parts.map(([, smiles, name]) => name || smiles);
  try {
    return await fingerprintSmiles(
      parts.map(([, smiles]) => smiles),
      { ids, ...pick(flags, KIND_FLAGS), ...session.runSilently },
    );
  } catch (error) {
    throw (error as CoppiceError).code === 'PARSE_ERROR' ? new BadArgument(error as CoppiceError) : error;
  }
}

export async function readSearchInput(path: Paths, flags: QueryFlags, session: Session): Promise<SearchInput> {
  const saved = isSaved(path);
  // A missing file of queries should not be found out after the targets have been read.
  if (flags.queries !== undefined) requireData(flags.queries);
  const kindFlags = pick(flags, [...KIND_FLAGS, 'strict']);
  const describeQueries =
    flags.queries !== undefined && (saved || listOf(path).every((each) => /\.fps(\.(gz|bz2|zst|zip))?$/i.test(each)));
  const [targetFlags, queryFlags] = describeQueries ? [kindFlags, flags] : [flags, kindFlags as InputFlags];

  const index = saved
    ? await openIndex(path as string, session)
    : await TanimotoIndex.build((await readMolecules(path, targetFlags, session)).fingerprints, session.run);
  if (flags.self) return { index, queries: undefined };

  const { queryIdColumn: idColumn = queryFlags.idColumn, querySmilesColumn: smilesColumn = queryFlags.smilesColumn } =
    flags;
  const wanted = likeKind({ ...queryFlags, idColumn, smilesColumn }, index);
  const queries = flags.query
    ? await typedQueries(flags.query, wanted, session)
    : (await readMolecules(asPaths(flags.queries as string[]), wanted, session, { role: 'queries' })).fingerprints;
  if (wanted.type === undefined && queries.type !== undefined) {
    session.warn(
      `${nameOf(path)} does not state its type of fingerprint. The queries are "${queries.type}": see --type.`,
    );
  }
  fingerprintsArg(queries, 'the queries', index);
  return { index, queries };
}
