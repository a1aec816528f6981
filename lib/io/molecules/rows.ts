// Opens an input of molecules or fingerprints, and hands each file to the reader of its format.
import type { Source } from '../bytes.js';
import { Input } from '../input.js';
import { watchLabels } from '../labels.js';
import { flag } from '../options.js';
import { binaryFormat } from '../table/format.js';
import { TextReader } from '../text.js';
import { readSmilesTable } from './csv.js';
import { moleculeFormat } from './format.js';
import { readFps } from './fps.js';
import type { MoleculeSettings } from './options.js';
import type { Reading, Rows } from './reading.js';
import { readSdf } from './sdf.js';
import { readSmiles } from './smiles.js';

const READERS = { smi: readSmiles, csv: readSmilesTable, sdf: readSdf };

async function* readFile(
  input: Input,
  settings: MoleculeSettings,
  reading: Reading,
  keep: boolean,
): AsyncGenerator<Rows> {
  const binary = binaryFormat(input.head);
  if (binary) {
    const message = `This is a table (${binary}). Molecules are read from FPS, SMILES, CSV and SDF.`;
    throw input.error(message, undefined, 'UNSUPPORTED');
  }
  const text = new TextReader(input, settings.encoding);
  await text.skipLines(settings.skipLines ?? 0);
  const told = settings.format ?? (settings.smilesColumn === undefined ? undefined : 'csv');
  const format = told ?? (await moleculeFormat(text, settings.delimiter)).format;
  reading.begin(input, format);
  if (format === 'fps') {
    for (const option of ['label', 'idColumn'] as const) {
      if (settings[option] !== undefined)
        throw input.error(`FPS has no columns for ${flag(option)}.`, undefined, 'INVALID_OPTION');
    }
    reading.hasStructures = false;
    return yield* readFps(text, settings, reading);
  }
  const { fromStructures } = require('./from-structures.js') as typeof import('./from-structures.js');
  const records = (most: number) => READERS[format](text, settings, reading.file, most);
  const share = () => text.offset / Math.max(1, text.offset + text.bytes.length);
  yield* fromStructures({ input, records, share }, settings, reading, keep);
}

/** @internal The rows of a whole input, in flat memory. `reading` gets the account of it. */
export async function* readRows(
  source: Source,
  settings: MoleculeSettings,
  reading: Reading,
  keepStructures = false,
): AsyncGenerator<Rows> {
  const input = await Input.open(source, settings);
  try {
    const watch = watchLabels(input);
    for await (const rows of readFile(input, settings, reading, keepStructures)) {
      reading.rows += rows.ids.length;
      if (keepStructures) rows.labels?.forEach(watch);
      if (rows.ids.length > 0) yield rows;
    }
    // An FPS header without records is deliberate. Anything else that is empty looks like a failed export.
    const isDeliberate = reading.file.format === 'fps' && input.head.length > 0;
    if (reading.rows === 0 && !isDeliberate) input.warn('SUSPECT_DATA', 'There are no molecules in it.');
    input.reportEnd();
  } finally {
    await input.close();
  }
}
