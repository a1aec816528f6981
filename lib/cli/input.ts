// Reads a command's input as its flags say. Readers are loaded when they are needed.

import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { CoppiceError } from '../core/errors.js';
import type { FingerprintKind } from '../core/fingerprint-args.js';
import type { Fingerprints } from '../core/fingerprints.js';
import type { InputKind } from '../core/method.js';
import type { Preparation } from '../core/preparation/preparation.js';
import { fileError } from '../core/replacement.js';
import type { MoleculeOptions, Molecules, ReadOptions, Sources, Table, TableOptions } from '../io/index.js';
import type { Reading } from '../io/molecules/reading.js';
import type { RecordWatch } from '../io/options.js';
import { flagOf, usageError } from './failure.js';
import type { Session } from './session.js';

export type InputFlags = Omit<MoleculeOptions & Omit<TableOptions, 'format'>, 'format'> &
  RecordWatch & {
    format?: string;
    standardize?: boolean;
    /** That of a saved model. */
    fitted?: Preparation;
  };

/** Rows, with whatever else their file says of them. */
export interface Dataset {
  data: Fingerprints | Table;
  ids?: readonly string[];
  structures?: readonly string[];
  classes?: readonly string[];
  /** For a sample: the row that each is in the whole input. */
  rows?: readonly number[];
  /** For molecules: the account of the read, with the way back from each row to its record. */
  reading?: Reading;
}

/** The file of an input, or its several files. Each may be a folder or an archive. */
export type Paths = string | readonly string[];

const COMMON = [
  'format',
  'idColumn',
  'label',
  'delimiter',
  'header',
  'skipLines',
  'encoding',
  'sheet',
  'maxUnpacked',
] as const;
/** How fingerprints are made, which a second input shares with the first. */
export const KIND_FLAGS = ['type', 'bits', 'morganRadius', 'parent', 'engine', 'timeLimit'] as const;
export const FOR_MOLECULES = [
  'type',
  'bits',
  'morganRadius',
  'parent',
  'smilesColumn',
  'fingerprintColumn',
  'bitFormat',
  'strict',
  'engine',
  'timeLimit',
] as const;
const FOR_TABLES = ['columns', 'exclude', 'missing', 'categorical', 'decimal'] as const;

/** A job copies its input, and an index is one more copy. */
const HOLDERS = {
  targets: { copies: 3, advice: 'Run "coppice index" on it, which has no such limit, and search the index.' },
  queries: { copies: 1, advice: 'Search for a part of the queries at a time.' },
  library: { copies: 2, advice: 'Take a sample of it, or pick against a part of it at a time.' },
  molecules: {
    copies: 2,
    advice: '"coppice cluster --method bitbirch" and "coppice index" stream it. For anything else, take a sample.',
  },
  table: {
    copies: 2,
    advice:
      '"coppice cluster --max-leaves 10000" streams it, with --method kmeans, hierarchical or gmm. For anything else, take a sample or fewer --columns.',
  },
};

const MAGIC = Buffer.from('\x89COPP', 'latin1');

export const tableReaders = () => require('../io/table/read.js') as typeof import('../io/table/read.js');

/** The named flags that were given. */
export function pick<Flags extends object, Name extends keyof Flags>(flags: Flags, names: readonly Name[]) {
  const given = names.filter((name) => flags[name] !== undefined);
  return Object.fromEntries(given.map((name) => [name, flags[name]])) as Pick<Flags, Name>;
}

export const listOf = <T>(sources: T | readonly T[]): readonly T[] =>
  Array.isArray(sources) ? sources : [sources as T];

/** The arguments that name one input. */
export function asPaths(paths: readonly string[]): Paths {
  if (paths.filter((path) => path === '-').length > 1) throw usageError('Standard input can be read only once');
  return paths.length === 1 ? paths[0] : paths;
}

export function nameOf(paths: Paths): string {
  const [first, ...others] = listOf(paths);
  return `${first === '-' ? 'standard input' : first}${others.length > 0 ? ` and ${others.length} more` : ''}`;
}

/** Whether a path is a saved index or model. A pipe is not looked into, since it could not be read again. */
export function isSaved(path: Paths): boolean {
  if (typeof path !== 'string') return false;
  try {
    if (path === '-' || !statSync(path).isFile()) return false;
    const [file, head] = [openSync(path, 'r'), Buffer.alloc(MAGIC.length)];
    readSync(file, head);
    closeSync(file);
    return head.equals(MAGIC);
  } catch (error) {
    throw fileError('read', path, error);
  }
}

export function requireData(sources: Sources): void {
  const source = listOf(sources).find((each) => typeof each === 'string' && isSaved(each));
  if (source === undefined) return;
  throw new CoppiceError('INCOMPATIBLE', `${source} is a saved index or model, where molecules or a table are needed`);
}

function readOptions(flags: InputFlags, session: Session): ReadOptions {
  return { ...pick(flags, COMMON), ...session.run, onWarning: ({ message }) => session.warn(message) };
}

export function tableOptions(flags: InputFlags, session: Session): TableOptions {
  // Gaps are filled in by the preparation, so that a model remembers with what.
  const gaps = flags.missing === 'mean' && ({ missing: 'keep' } as const);
  return {
    ...readOptions(flags, session),
    ...pick(flags, [...FOR_TABLES, 'preferred', 'onDrop', 'onIdColumn']),
    ...gaps,
  };
}

/** Structures and classes are kept only if `keep` is set, for they take far more memory than fingerprints. */
export async function readMolecules(
  source: Sources,
  flags: InputFlags,
  session: Session,
  { keep = false, role }: { keep?: boolean; role?: 'queries' | 'targets' | 'library' } = {},
): Promise<Molecules & { reading: Reading }> {
  requireData(source);
  const { collect } = require('../io/molecules/read.js') as typeof import('../io/molecules/read.js');
  const { mentionReading, moleculeSettings } = require('./molecule-input.js') as typeof import('./molecule-input.js');
  const molecules = await collect(source, moleculeSettings(flags, session), keep, HOLDERS[role ?? 'molecules']);
  mentionReading(molecules.reading, session, role === 'targets' ? undefined : role);
  return molecules;
}

/** Molecules in flat memory. `reading` is complete once the last batch has come. */
export function streamMolecules(source: Sources, flags: InputFlags, session: Session, batchRows?: number) {
  requireData(source);
  const { inBatches } = require('../io/molecules/read.js') as typeof import('../io/molecules/read.js');
  const { Reading } = require('../io/molecules/reading.js') as typeof import('../io/molecules/reading.js');
  const { moleculeSettings } = require('./molecule-input.js') as typeof import('./molecule-input.js');
  const reading = new Reading();
  return { reading, batches: inBatches(source, { ...moleculeSettings(flags, session), batchRows }, reading) };
}

/**
 * Tells molecules from a table, and refuses flags that are for the other kind. A file that may be either is taken for
 * the kind that is `needed`.
 */
export async function identify(path: Paths, flags: InputFlags, session: Session, needed?: InputKind) {
  requireData(path);
  const told = /^(fps|smi|sdf)$/.test(flags.format ?? '') ? 'molecules' : undefined;
  const hasFeatures = (flags.columns ?? flags.exclude ?? flags.preferred) !== undefined;
  const { detectInput } = require('../io/detect.js') as typeof import('../io/detect.js');
  const { kind, source } = told
    ? { kind: told, source: path }
    : await detectInput(path, { ...flags, needed, hasFeatures, signal: session.signal });
  const [stray] = Object.keys(pick(flags, kind === 'table' ? FOR_MOLECULES : [...FOR_TABLES, 'standardize']));
  if (stray) {
    const [is, isNot] = kind === 'table' ? ['a table of numbers', 'molecules'] : ['molecules', 'tables'];
    throw usageError(`${flagOf(stray)} is for ${isNot}, but ${nameOf(path)} is read as ${is}`);
  }
  return { kind: kind as InputKind, source: source as Sources };
}

export function mentionIds({ idColumn }: Table, session: Session): void {
  if (idColumn !== undefined) session.mention([`Read ids from ${JSON.stringify(idColumn)}.`], { idColumn });
}

/** A table comes prepared as the flags say, or as they were for the fit if they name one. */
export async function readDataset(
  { kind, source }: { kind: InputKind; source: Sources },
  flags: InputFlags,
  session: Session,
  keepStructures = false,
): Promise<Dataset> {
  if (kind === 'table') {
    const table = await tableReaders().holdTable(source, tableOptions(flags, session), HOLDERS.table);
    mentionIds(table, session);
    const { prepareTable } = require('./preparing.js') as typeof import('./preparing.js');
    return { data: await prepareTable(table, flags, session), ids: table.ids, classes: table.labels };
  }
  const keep = keepStructures || flags.label !== undefined;
  const { fingerprints, structures, labels, reading } = await readMolecules(source, flags, session, { keep });
  return { data: fingerprints, ids: fingerprints.ids, structures, classes: labels, reading };
}

/** Flags under which molecules get fingerprints of the kind that an index or a model has. */
export function likeKind(flags: InputFlags, kind: FingerprintKind): InputFlags {
  return { ...flags, type: flags.type ?? kind.type, bits: flags.bits ?? kind.bits };
}
