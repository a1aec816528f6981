// The library of `pick --against`: molecules, a table or a saved index, made comparable with the input.
import { CoppiceError } from '../core/errors.js';
import type { FingerprintKind } from '../core/fingerprint-args.js';
import { Fingerprints } from '../core/fingerprints.js';
import { Preparation, preparationOf } from '../core/preparation/preparation.js';
import { CoverTree } from '../index/cover-tree/index.js';
import { TanimotoIndex } from '../index/tanimoto/index.js';
import type { Sources, Table } from '../io/index.js';
import { describeKind } from '../io/molecules/kind.js';
import type { Data } from '../report/sample.js';
import {
  asPaths,
  type InputFlags,
  identify,
  isSaved,
  KIND_FLAGS,
  likeKind,
  nameOf,
  type Paths,
  pick,
  readMolecules,
  streamMolecules,
  tableOptions,
  tableReaders,
} from './input.js';
import { loadSaved } from './load.js';
import type { Identified } from './originals.js';
import { rereadable } from './rereadable.js';
import { type IdOf, idsOrNumbers } from './results.js';
import type { Session } from './session.js';

export interface AgainstFlags extends InputFlags {
  against?: string[];
  againstIdColumn?: string;
  againstSmilesColumn?: string;
  report?: string;
}

export interface Library {
  data: Data;
  idOf: IdOf;
  /** Kept only for `--report`. */
  structures?: readonly string[] | undefined;
}

const mismatch = (message: string) => new CoppiceError('INCOMPATIBLE', message);

/** The kind of an input's fingerprints, from its first rows. Their faults are reported when it is read whole. */
async function kindOf(source: Sources, flags: InputFlags, session: Session): Promise<FingerprintKind | undefined> {
  const { batches, reading } = streamMolecules(source, flags, session.silent, 1);
  for await (const _ of batches) break;
  return reading.kind;
}

/** The rows of an index that were not removed. */
function rowsOf(index: TanimotoIndex | CoverTree): Library {
  const width = index instanceof CoverTree ? index.dimensions : Math.ceil(index.bits / 8);
  const values = new (index instanceof CoverTree ? Float64Array : Uint8Array)(index.size * width);
  const rows = new Uint32Array(index.size);
  for (let row = 0, kept = 0; row < index.length; row++) {
    const found = index.at(row);
    if (!found) continue;
    values.set(found, kept * width);
    rows[kept++] = row;
  }
  const data =
    index instanceof CoverTree
      ? { data: values as Float64Array, rows: rows.length, cols: width, columns: index.columns }
      : Fingerprints.assemble(values as Uint8Array, { bits: index.bits, type: index.type });
  return { data, idOf: (row) => index.idAt(rows[row]) };
}

async function openIndex(path: string, input: Identified, session: Session): Promise<TanimotoIndex | CoverTree> {
  const loaded = await loadSaved(path, session);
  if (loaded instanceof (input.kind === 'table' ? CoverTree : TanimotoIndex)) return loaded;
  const needed = input.kind === 'table' ? 'vectors' : 'molecules';
  throw mismatch(`${nameOf(input.path)} is read as ${needed}, but ${path} is no index of ${needed}`);
}

/** The library's columns are found by the input's names, and scaled and coded as the input's were. */
async function likeTable(library: Data, input: Table, path: Paths, session: Session): Promise<Data> {
  const preparation = preparationOf(input) ?? Preparation.ofNames(input.columns);
  const rules = { name: nameOf(path), owner: 'The input has', strict: true, signal: session.signal };
  return pick(await preparation.table(library as Table, rules), ['data', 'rows', 'cols']);
}

async function readTableLibrary(
  { path, source }: Identified,
  table: Table,
  flags: AgainstFlags,
  session: Session,
): Promise<Library> {
  const preparation = preparationOf(table);
  const coded = preparation?.columns.filter(({ categories }) => categories).map(({ name }) => name) ?? [];
  const reading = {
    ...pick(flags, ['missing', 'decimal']),
    idColumn: flags.againstIdColumn,
    preferred: preparation?.names ?? table.columns,
    categorical: coded.length > 0 ? coded : undefined,
  };
  const library = await tableReaders().readTable(source, tableOptions(reading, session));
  return { data: await likeTable(library, table, path, session), idOf: idsOrNumbers(library.ids) };
}

/**
 * Checks that the library suits the input before either is read whole. The input's source may be replaced, since a pipe
 * cannot be looked into and read again.
 */
export async function openLibrary(given: Identified, flags: AgainstFlags, session: Session) {
  const opened = (input: Identified, read: (data: Data) => Promise<Library | undefined>) => ({ input, read });
  if (flags.against === undefined) return opened(given, async () => undefined);
  const path = asPaths(flags.against);
  const index = isSaved(path) ? await openIndex(path as string, given, session) : undefined;
  if (given.kind === 'table' && index) {
    return opened(given, async (data) => {
      const library = rowsOf(index);
      return { ...library, data: await likeTable(library.data, data as Table, path, session) };
    });
  }
  if (given.kind === 'table') {
    // The input's columns are the features, so SMILES beside them do not make it a file of molecules.
    const found = { path, ...(await identify(path, { preferred: [] }, session, 'table')) };
    if (found.kind !== 'table')
      throw mismatch(`${nameOf(path)} holds molecules, but ${nameOf(given.path)} is read as a table`);
    return opened(given, (data) => readTableLibrary(found, data as Table, flags, session));
  }

  const input = { ...given, source: await rereadable(given.source, session) };
  const kind = await kindOf(input.source, flags, session);
  if (!kind) return opened(input, async () => undefined);
  const requireKind = (own: FingerprintKind = kind) => {
    if (own.bits === kind.bits && (own.type ?? kind.type) === (kind.type ?? own.type)) return;
    const advice = 'Both must be made alike: see --type, --bits and --parent.';
    throw mismatch(
      `${nameOf(path)} has ${describeKind(own)}, but ${nameOf(input.path)} has ${describeKind(kind)}. ${advice}`,
    );
  };
  if (index) {
    requireKind(index as TanimotoIndex);
    return opened(input, async () => rowsOf(index));
  }
  const columns = { idColumn: flags.againstIdColumn, smilesColumn: flags.againstSmilesColumn };
  const reading = likeKind({ ...pick(flags, [...KIND_FLAGS, 'strict']), ...columns }, kind);
  const found = await identify(path, columns, session, 'molecules');
  if (found.kind === 'table')
    throw mismatch(`${nameOf(input.path)} holds molecules, but ${nameOf(path)} is read as a table`);
  const source = await rereadable(found.source, session);
  requireKind(await kindOf(source, reading, session));
  return opened(input, async () => {
    const keep = flags.report !== undefined;
    const { fingerprints, structures } = await readMolecules(source, reading, session, { keep, role: 'library' });
    if (kind.type === undefined && fingerprints.type !== undefined)
      session.warn(
        `${nameOf(input.path)} does not state its type of fingerprint. The library's is "${fingerprints.type}": see --type.`,
      );
    return { data: fingerprints, idOf: idsOrNumbers(fingerprints.ids), structures };
  });
}
