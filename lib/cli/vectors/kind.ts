// Tells whether `index` or `search` was given vectors. This file is loaded for molecules too, and the rest of the folder
// only for vectors.
import { closeSync, openSync, readSync } from 'node:fs';
import { CoppiceError } from '../../core/errors.js';
import type { Source, Sources } from '../../io/index.js';
import { flagOf, usageError } from '../failure.js';
import {
  FOR_MOLECULES,
  type InputFlags,
  isSaved,
  listOf,
  nameOf,
  type Paths,
  pick,
  requireData,
  tableOptions,
  tableReaders,
} from '../input.js';
import type { Session } from '../session.js';
import type { Pipe } from './peek.js';

export const VECTOR_METRICS = ['euclidean', 'manhattan', 'cosine'] as const;

/** The flags that only vectors take, of which the first three settle what a file is read as. */
const FOR_VECTORS = ['radius', 'columns', 'exclude', 'missing', 'decimal'] as const;
const NAMED_AS_MOLECULES = /\.(fps|smi|smiles|sdf)(\.(gz|bz2|zst|zip))?$/i;
const KIND_FIELD = { offset: 16, bytes: 32 };
const ROWS_SAMPLED = 64;

export type KindFlags = InputFlags & { metric?: string; radius?: number };

export interface Targets {
  path: Paths;
  /** What to hand to a reader, since a pipe cannot be read twice. */
  source: Sources;
  areVectors: boolean;
}

const isVectorMetric = (metric: string | undefined) => VECTOR_METRICS.some((each) => each === metric);

/** See docs/format.md. */
function savedKind(path: string): string {
  const [file, field] = [openSync(path, 'r'), Buffer.alloc(KIND_FIELD.bytes)];
  readSync(file, field, 0, field.length, KIND_FIELD.offset);
  closeSync(file);
  return field.toString().split('\0')[0];
}

/** False for a table without numbers, and for a wide one of zeros and ones, which are fingerprints. */
async function startsWithVectors(source: Sources, flags: InputFlags, session: Session): Promise<boolean> {
  const { LEAST_BITS } =
    require('../../io/molecules/ready/spelling.js') as typeof import('../../io/molecules/ready/spelling.js');
  const quietly = { missing: 'keep', batchRows: ROWS_SAMPLED, onWarning() {}, onProgress: undefined } as const;
  try {
    for await (const { data, cols } of tableReaders().readTableBatches(source, {
      ...tableOptions(flags, session),
      ...quietly,
    }))
      return cols < LEAST_BITS || data.some((value) => value !== 0 && value !== 1);
    return false;
  } catch (error) {
    // A table that is only malformed is the table reader's to report.
    return !(error instanceof CoppiceError && error.code === 'INVALID_INPUT');
  }
}

async function detect(path: Paths, flags: KindFlags, session: Session): Promise<Omit<Targets, 'path'>> {
  const told = (areVectors: boolean) => ({ source: path, areVectors });
  if (isSaved(path)) return told(savedKind(path as string) === 'cover-tree');
  requireData(path);
  if (/^(fps|smi|sdf)$/.test(flags.format ?? '') || listOf(path).every((each) => NAMED_AS_MOLECULES.test(each)))
    return told(false);
  if (isVectorMetric(flags.metric) || FOR_VECTORS.slice(0, 3).some((name) => flags[name] !== undefined))
    return told(true);
  if (FOR_MOLECULES.some((name) => flags[name] !== undefined)) return told(false);
  const { detectInput } = require('../../io/detect.js') as typeof import('../../io/detect.js');
  const { kind, source } = await detectInput(path, { ...flags, signal: session.signal });
  if (kind !== 'table') return { source, areVectors: false };
  if (source === path) return told(await startsWithVectors(path, flags, session));
  const [pipe, ...others] = listOf(source) as readonly Source[];
  const { start, whole } = (require('./peek.js') as typeof import('./peek.js')).peekAt(pipe as Pipe);
  return {
    source: others.length > 0 ? [whole, ...others] : whole,
    areVectors: await startsWithVectors(start, flags, session),
  };
}

/** Refuses the flags of vectors if the targets are molecules. */
export async function identifyTargets(path: Paths, flags: KindFlags, session: Session): Promise<Targets> {
  const { source, areVectors } = await detect(path, flags, session);
  const [stray] = isVectorMetric(flags.metric) ? [`metric ${flags.metric}`] : Object.keys(pick(flags, FOR_VECTORS));
  if (stray && !areVectors)
    throw usageError(`${flagOf(stray)} is for vectors, but ${nameOf(path)} is read as molecules`);
  return { path, source, areVectors };
}
