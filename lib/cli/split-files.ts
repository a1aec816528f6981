// `split --out-dir`: a file for each part, with the input's own records.
import { existsSync, mkdirSync, rmdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileError } from '../core/replacement.js';
import { ROWS_PER_STEP } from '../io/originals/record.js';
import { usageError } from './failure.js';
import type { InputFlags } from './input.js';
import type { Identified } from './originals.js';
import { checkOutputs } from './output.js';
import { type Carried, type OutputFormat, openCarried, type PlanFlags } from './output-plan.js';
import { type OutputFlags, RecordWriter } from './records.js';
import type { IdOf } from './results.js';
import type { Session } from './session.js';

export interface PartFiles {
  format: OutputFormat;
  carried: Carried;
  /** From a part's name to its file. */
  paths: Map<string, string>;
}

/** The input's own format if coppice writes it, and otherwise CSV. */
function ownFormat({ originals: { layouts } }: Carried): OutputFormat {
  const formats = new Set(layouts.map(({ format }) => format));
  if (formats.has('sdf') && layouts.every(({ format, structure }) => format === 'sdf' || structure !== undefined))
    return 'sdf';
  if (formats.size === 1 && !formats.has('cells')) return layouts[0].format as OutputFormat;
  const isTabbed = layouts[0]?.delimiter === '\t' && !layouts[0].isSheet;
  return isTabbed ? 'tsv' : 'csv';
}

/** The folder is removed again if the command made it and then failed. */
function makeFolder(folder: string, session: Session): void {
  if (folder === '') throw usageError('--out-dir needs the name of a folder');
  if (existsSync(folder) && statSync(folder).isDirectory()) return;
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw fileError('make the folder', folder, error);
  }
  session.onEnd(() => {
    try {
      rmdirSync(folder);
    } catch {
      // It holds the parts.
    }
  });
}

export async function planPartFiles(
  input: Identified,
  names: readonly string[],
  flags: InputFlags & PlanFlags & { outDir: string },
  session: Session,
): Promise<PartFiles> {
  const opened = await openCarried(input, { withColumns: ['all'], ...flags }, session, flags.outFormat);
  const format = flags.outFormat ?? ownFormat(opened);
  const paths = new Map(names.map((name) => [name, join(flags.outDir, `${name}.${format}`)]));
  makeFolder(flags.outDir, session);
  for (const path of paths.values()) checkOutputs({ '--out-dir': path }, [input.path]);
  return { format, carried: { ...opened, isCopy: true }, paths };
}

/** No file is replaced until all are whole, since old parts beside new ones would leak. */
export async function writePartFiles(
  { format, carried, paths }: PartFiles,
  { rows, idOf, partOf }: { rows: number; idOf: IdOf; partOf(row: number): string },
  flags: OutputFlags,
  session: Session,
): Promise<void> {
  const writers = new Map<string, RecordWriter>();
  for (const [name, out] of paths)
    writers.set(name, await RecordWriter.open([], { ...flags, out }, session, { format, carried }));
  const [any] = writers.values();
  const cursor = carried.originals.inOrder();
  for (let first = 0; first < rows; first += ROWS_PER_STEP) {
    const records = await any.prepare(await cursor.take(Math.min(ROWS_PER_STEP, rows - first)));
    for (const [i, record] of records.entries()) {
      const writer = writers.get(partOf(first + i)) as RecordWriter;
      if (writer.add('', record, idOf(first + i))) await writer.flush();
    }
  }
  await cursor.end();
  const outputs = await Promise.all(Array.from(writers.values(), (writer) => writer.end()));
  for (const output of outputs) await output.finish();
}
