// Opens an input of molecules or fingerprints, and hands each file to the reader of its format.
import { CoppiceError } from '../../core/errors.js';
import type { Sources } from '../bytes.js';
import { openCells } from '../cells.js';
import type { CellReader } from '../delimited.js';
import type { Input } from '../input.js';
import { watchLabels } from '../labels.js';
import { flag } from '../options.js';
import { openParts } from '../parts.js';
import { tableFormat } from '../table/format.js';
import { TextReader } from '../text.js';
import { moleculeFormat } from './format.js';
import { readFps } from './fps.js';
import { type MoleculeFormat, type MoleculeSettings, toMethod } from './options.js';
import type { Reading, Rows } from './reading.js';
import { readSdf, readSdfFingerprints } from './sdf.js';
import { readSmiles } from './smiles.js';

/** A file whose format is known, with its text if it is one of lines. */
export interface MoleculeFile {
  input: Input;
  format: MoleculeFormat;
  text?: TextReader;
}

export async function identifyFile(input: Input, settings: MoleculeSettings): Promise<MoleculeFile> {
  const container = tableFormat(input);
  const told = settings.format;
  const isText = container === 'csv' || container === 'xlsx' || (container === 'json' && told && told !== 'json');
  if (!isText) return { input, format: container };
  if (told === 'json') return { input, format: told };
  const text = new TextReader(input, settings.encoding);
  await text.skipLines(settings.skipLines ?? 0);
  if (container === 'xlsx') return { input, text, format: container };
  if (told && /npy|arrow|parquet|xlsx/.test(told))
    throw input.error(`It is text, and no ${told} file. Leave out ${flag('format')}.`);
  if (told || settings.smilesColumn !== undefined) return { input, text, format: told ?? 'csv' };
  const { format } = await moleculeFormat(text, settings.delimiter);
  return { input, text, format: settings.fingerprintColumn !== undefined && format !== 'sdf' ? 'csv' : format };
}

/** The cells of a file with columns. Its rows are the records that `Reading` counts, unless its fingerprints are numbers. */
export function openMoleculeCells(
  { input, text }: MoleculeFile,
  settings: MoleculeSettings,
): Promise<CellReader | undefined> {
  if (!text) return openCells(input, settings, settings.format === 'json' ? 'json' : undefined);
  return (require('./layout.js') as typeof import('./layout.js')).openDelimited(text, settings);
}

async function* readFile(
  input: Input,
  settings: MoleculeSettings,
  reading: Reading,
  keep: boolean,
): AsyncGenerator<Rows> {
  input.mark();
  const file = await identifyFile(input, settings);
  const { format, text } = file;
  reading.begin(input, format);
  const share = () => (text ? text.offset / Math.max(1, text.offset + text.bytes.length) : 1);
  if (format === 'npy') {
    input.unmark();
    return yield* (require('./ready/numbers.js') as typeof import('./ready/numbers.js')).readNumbers(
      input,
      settings,
      reading,
    );
  }
  if (!text || format === 'csv' || format === 'xlsx') {
    const { readMoleculeTable } = require('./table.js') as typeof import('./table.js');
    const cells = await openMoleculeCells(file, settings);
    try {
      return cells && (yield* readMoleculeTable(cells, { input, share }, settings, reading, keep));
    } finally {
      cells?.close();
    }
  }
  input.unmark();
  if (format === 'fps') return yield* readFps(text, settings, reading);
  if (format === 'sdf' && settings.fingerprintColumn !== undefined)
    return yield* readSdfFingerprints(text, settings, reading);
  const { fromStructures } = require('./from-structures.js') as typeof import('./from-structures.js');
  const records = (most: number) => (format === 'sdf' ? readSdf : readSmiles)(text, settings, reading.file, most);
  yield* fromStructures({ input, records, share }, settings, reading, keep);
}

export interface Keeping {
  /** Whether each row's structure is wanted. */
  structures?: boolean;
  /** Whether the caller holds all the rows, so that the limit on unpacking applies. */
  all?: boolean;
}

/** @internal The rows of a whole input, in flat memory. `reading` gets the account of it. */
export async function* readRows(
  sources: Sources,
  settings: MoleculeSettings,
  reading: Reading,
  keeping: Keeping = {},
): AsyncGenerator<Rows> {
  if (settings.smilesColumn !== undefined && (settings.fingerprintColumn ?? settings.bitFormat) !== undefined) {
    const other = flag(settings.fingerprintColumn === undefined ? 'bitFormat' : 'fingerprintColumn');
    throw new CoppiceError('INVALID_OPTION', `Give ${flag('smilesColumn')} or ${other}, but not both.`);
  }
  reading.onDrop = settings.onDrop;
  let last: Input | undefined;
  let watch: ((label: string) => void) | undefined;
  for await (const input of openParts(sources, settings)) {
    last = input;
    watch ??= watchLabels(input);
    if (keeping.all) input.hold();
    if (input.head.length === 0) reading.begin(input, settings.format ?? 'smi');
    for await (const rows of input.head.length > 0
      ? readFile(input, settings, reading, keeping.structures ?? false)
      : []) {
      if (keeping.structures) rows.labels?.forEach(watch);
      if (reading.file.columns.id !== undefined) settings.onIdColumn?.(reading.file.columns.id);
      if (rows.ids.length > 0) yield rows;
    }
    input.reportEnd();
  }
  if (reading.rows > 0) return;
  if (reading.firstFailure) throw reading.firstFailure;
  // An FPS header without records is deliberate. Anything else that is empty looks like a failed export.
  if (reading.file.format !== 'fps' || !reading.kind) last?.warn('SUSPECT_DATA', 'There are no molecules in it.');
  reading.kind ??= { bits: toMethod(settings).bits, type: toMethod(settings).type };
}
