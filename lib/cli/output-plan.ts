// Settles, before any work, the format of a command's records and what they carry of the input.
import { CoppiceError } from '../core/errors.js';
import { flagOf, usageError } from './failure.js';
import { type InputFlags, nameOf } from './input.js';
import type { Identified, Originals } from './originals.js';
import type { Session } from './session.js';

export type OutputFormat = 'csv' | 'tsv' | 'smi' | 'sdf' | 'fps';

export interface PlanFlags {
  out?: string;
  outFormat?: OutputFormat;
  withColumns?: string[];
  /** Set by `keepingCommas`. */
  keepsCommas?: boolean;
}

/** The input's records, and what is written of them. */
export interface Carried {
  originals: Originals;
  /** Places among the names of `originals`. */
  columns: readonly number[];
  /** Whether the records are written alone, as a piece of the input. */
  isCopy?: boolean;
}

export interface OutputPlan {
  /** Without one it is CSV, or JSON with `--json`. */
  format?: OutputFormat | undefined;
  carried?: Carried | undefined;
  /** Given if the input will be read again, for whatever reason. */
  originals?: Originals;
}

const BY_ENDING: Record<string, OutputFormat> = {
  tsv: 'tsv',
  smi: 'smi',
  smiles: 'smi',
  sdf: 'sdf',
  sd: 'sdf',
  fps: 'fps',
};

export const holdsMolecules = (format: OutputFormat | undefined): boolean =>
  format === 'smi' || format === 'sdf' || format === 'fps';

export function formatOf({ out = '', outFormat }: PlanFlags): OutputFormat | undefined {
  return outFormat ?? BY_ENDING[/\.(tsv|smi|smiles|sdf?|fps)(\.gz)?$/i.exec(out)?.[1].toLowerCase() ?? ''];
}

export const needsRecords = (flags: PlanFlags): boolean =>
  flags.withColumns !== undefined || holdsMolecules(formatOf(flags));

/**
 * For the commands of version 0.1, which wrote commas into a file named .tsv. A command line that has only the flags of
 * that version still gets them.
 */
export function keepingCommas<Flags extends PlanFlags>(flags: Flags, hasLaterFlags: boolean, session: Session): Flags {
  if (formatOf(flags) !== 'tsv' || flags.outFormat || flags.withColumns || hasLaterFlags) return flags;
  if (!session.json) session.warn(`${flags.out} gets commas, as in version 0.1. For tabs, give --out-format tsv.`);
  return { ...flags, keepsCommas: true };
}

/** A shard's part holds only results, and "coppice merge" has no input to take records from. */
export function refuseInShard(flags: PlanFlags & { shard?: unknown }, others: readonly string[] = []): void {
  const asked = ['withColumns', 'outFormat', ...others].find((name) => name in flags);
  if (flags.shard && asked)
    throw usageError(`${flagOf(asked)} needs all the rows, so it works with --redis, but not with --shard`);
}

function requireContent({ layouts, input }: Originals, format: OutputFormat | undefined): void {
  const name = nameOf(input.path);
  if (format === 'fps' && layouts.some((layout) => layout.format !== 'fps'))
    throw usageError(`FPS is written only from FPS. Make that of ${name} with "coppice fingerprint"`);
  if (format !== 'smi' && format !== 'sdf') return;
  if (layouts.every((layout) => layout.format === 'sdf' || layout.structure !== undefined)) return;
  const problem = input.kind === 'table' ? 'is read as a table of numbers' : 'has only fingerprints';
  const what = format === 'smi' ? 'SMILES' : 'SDF';
  throw new CoppiceError('INCOMPATIBLE', `Writing ${what} needs structures, and ${name} ${problem}. Write CSV or TSV.`);
}

/** Opens the input's records, and checks that they have the columns and the content for `format`. */
export async function openCarried(
  input: Identified,
  flags: InputFlags & PlanFlags,
  session: Session,
  format: OutputFormat | undefined,
  alsoWanted: readonly string[] = [],
): Promise<Carried> {
  const { Originals } = require('./originals.js') as typeof import('./originals.js');
  const { findColumn } = require('../io/options.js') as typeof import('../io/options.js');
  const { withColumns = holdsMolecules(format) ? ['all'] : [] } = flags;
  const isAll = withColumns.length === 1 && withColumns[0] === 'all';
  // An SDF record goes into an SD file whole, whatever fields it has.
  const wanted = isAll ? (format === 'sdf' ? alsoWanted : 'all') : [...withColumns, ...alsoWanted];
  const originals = await Originals.open(input, flags, session, wanted);
  requireContent(originals, format);
  const { names } = originals;
  const columns = isAll ? names.keys() : new Set(withColumns.map((name) => findColumn(names, name, 'withColumns')));
  return { originals, columns: [...columns] };
}

/** `valued` names columns whose values the command itself will read. */
export async function planOutput(
  input: Identified,
  flags: InputFlags & PlanFlags,
  session: Session,
  valued: readonly string[] = [],
): Promise<OutputPlan> {
  const format = flags.keepsCommas ? undefined : formatOf(flags);
  if (!needsRecords(flags) && valued.length === 0) return { format };
  const carried = await openCarried(input, flags, session, format, valued);
  return { format, originals: carried.originals, carried: needsRecords(flags) ? carried : undefined };
}

/** The input and the flags with which to read the rows, so that the plan can find their records. */
export function asPlanned<Flags extends object>(input: Identified, flags: Flags, { originals }: OutputPlan) {
  return [originals?.input ?? input, { ...flags, ...originals?.watch }] as [Identified, Flags];
}
