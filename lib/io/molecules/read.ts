import { CoppiceError, expected } from '../../core/errors.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runSchema } from '../../core/jobs.js';
import { check, optional, parseOptions } from '../../core/options.js';
import { Pacer } from '../../core/pace.js';
import type { Source } from '../bytes.js';
import { Input } from '../input.js';
import { watchLabels } from '../labels.js';
import { flag, quote } from '../options.js';
import { binaryFormat } from '../table/format.js';
import { TextReader } from '../text.js';
import { convert, detach, type Molecule } from './convert.js';
import { readSmilesTable, smilesFault } from './csv.js';
import { moleculeFormat } from './format.js';
import { readFps } from './fps.js';
import {
  type FingerprintSettings,
  fingerprintSchema,
  type MoleculeOptions,
  type MoleculeSettings,
  moleculeSchema,
  toMethod,
} from './options.js';
import { readSdf } from './sdf.js';
import { readSmiles } from './smiles.js';

/** Fingerprints with what else the file says of each row. */
export interface Molecules {
  readonly fingerprints: Fingerprints;
  /** Each row's SMILES or molblock. An FPS file has none. */
  readonly structures?: readonly string[];
  /** The `label` column, as text. */
  readonly labels?: readonly string[];
  /** How many molecules did not parse. */
  readonly skipped: number;
}

export interface SmilesOptions extends FingerprintSettings, RunOptions {
  /** One id for each SMILES. By default, its position in the list. */
  ids?: readonly string[];
}

const READERS = { smi: readSmiles, csv: readSmilesTable, sdf: readSdf };

/** Estimates how many bytes of the source lie before a line, since the reader runs far ahead of RDKit. */
function progressAt(text: TextReader, line: number): number {
  const share = ((line / text.line) * text.offset) / Math.max(1, text.offset + text.bytes.length);
  return Math.round(text.input.taken * Math.min(1, share));
}

async function readStructures(
  text: TextReader,
  format: keyof typeof READERS,
  settings: MoleculeSettings,
  keep: boolean,
): Promise<Molecules> {
  const { input } = text;
  const structures: string[] = [];
  const labels: string[] = [];
  const watch = watchLabels(input);
  let [skipped, done, firstFault] = [0, 0, ''];
  const fingerprints = await convert(READERS[format](text, settings), toMethod(settings), settings, {
    accept({ structure, label }) {
      if (keep) structures.push(structure);
      if (!keep || label === undefined) return;
      labels.push(detach(label));
      watch(labels[labels.length - 1]);
    },
    reject({ structure, id, place }, reason) {
      const fault = `${format === 'sdf' ? '' : `SMILES ${quote(structure)} of `}molecule ${quote(id)} does not parse: ${reason}.`;
      if (settings.strict) throw input.error(`The ${fault} Without ${flag('strict')} it is skipped.`, place);
      firstFault ||= `On line ${place}, the ${fault}`;
      skipped++;
      input.warn('SKIPPED_MOLECULE', `Skipped. The ${fault}`, place);
    },
    advance({ place }) {
      done = Math.max(done, progressAt(text, place));
      input.report(done);
    },
  });
  if (fingerprints.length === 0 && skipped > 0) {
    throw input.error(`No molecule could be read. ${firstFault} Check ${flag('format')} and ${flag('smilesColumn')}.`);
  }
  return { fingerprints, structures, ...(settings.label !== undefined && { labels }), skipped };
}

async function read(source: Source, settings: MoleculeSettings, keep: boolean): Promise<Molecules> {
  const input = await Input.open(source, settings);
  try {
    const binary = binaryFormat(input.head);
    if (binary)
      throw input.error(
        `This is a table (${binary}). Molecules are read from FPS, SMILES, CSV and SDF.`,
        undefined,
        'UNSUPPORTED',
      );
    const text = new TextReader(input, settings.encoding);
    await text.skipLines(settings.skipLines ?? 0);
    const told = settings.format ?? (settings.smilesColumn === undefined ? undefined : 'csv');
    const format = told ?? (await moleculeFormat(text, settings.delimiter)).format;
    for (const option of format === 'fps' ? (['label', 'idColumn'] as const) : []) {
      if (settings[option] !== undefined)
        throw input.error(`FPS has no columns for ${flag(option)}.`, undefined, 'INVALID_OPTION');
    }
    const molecules =
      format === 'fps'
        ? { fingerprints: await readFps(text, settings), skipped: 0 }
        : await readStructures(text, format, settings, keep);
    // An FPS header without records is deliberate. Anything else that is empty looks like a failed export.
    const isDeliberate = format === 'fps' && input.head.length > 0;
    if (molecules.fingerprints.length === 0 && !isDeliberate)
      input.warn('SUSPECT_DATA', 'There are no molecules in it.');
    input.reportEnd();
    return molecules;
  } finally {
    await input.close();
  }
}

/**
 * Reads an FPS file, or fingerprints the molecules of a SMILES, CSV, TSV or SD file with RDKit. Any may be gzipped.
 * A row without a name has its number in the file, counted from 0, as its id.
 * @example const fps = await readFingerprints('library.smi.gz', { type: 'morgan', bits: 1024 });
 */
export async function readFingerprints(source: Source, options?: MoleculeOptions): Promise<Fingerprints> {
  return (await read(source, parseOptions('readFingerprints', options, moleculeSchema), false)).fingerprints;
}

/**
 * Like `readFingerprints`, but also keeps each row's structure and label.
 * @example const { fingerprints, structures, labels } = await readMolecules('actives.tsv', { label: 'target' });
 */
export async function readMolecules(source: Source, options?: MoleculeOptions): Promise<Molecules> {
  return read(source, parseOptions('readMolecules', options, moleculeSchema), true);
}

const smilesSchema = {
  ...runSchema,
  ...fingerprintSchema,
  ids: optional(check<readonly string[]>('an array of strings', Array.isArray)),
};
const LISTED_PER_STEP = 960;

function* listed(smiles: readonly string[], ids: readonly string[] | undefined): Generator<Molecule[]> {
  for (let start = 0; start < smiles.length; start += LISTED_PER_STEP) {
    yield Array.from(smiles.slice(start, start + LISTED_PER_STEP), (given, i) => {
      const place = start + i;
      const id = ids ? ids[place] : String(place);
      if (typeof given !== 'string') throw expected('a string', `smiles[${place}]`, given);
      if (typeof id !== 'string') throw expected('a string', `ids[${place}]`, id, 'INVALID_OPTION');
      const structure = given.trim();
      return { structure, id, place, fault: smilesFault(structure) };
    });
  }
}

/**
 * Fingerprints one SMILES or a list of them. Row `i` is always that of SMILES `i`: one that does not parse is an error.
 * @example await index.search(await fingerprintSmiles('CC(=O)Oc1ccccc1C(=O)O', { type: index.type }), { k: 5 })
 */
export async function fingerprintSmiles(
  smiles: string | readonly string[],
  options?: SmilesOptions,
): Promise<Fingerprints> {
  const settings = parseOptions('fingerprintSmiles', options, smilesSchema);
  const list = typeof smiles === 'string' ? [smiles] : smiles;
  if (!Array.isArray(list)) throw expected('a string or an array of strings', 'smiles', smiles);
  if (settings.ids && settings.ids.length !== list.length) {
    throw new CoppiceError('INVALID_OPTION', `Expected ${list.length} ids but found ${settings.ids.length}`);
  }
  const pacer = new Pacer(settings);
  return convert(listed(list, settings.ids), toMethod(settings), settings, {
    reject({ structure, place }, reason) {
      const position = list.length > 1 ? ` at position ${place}` : '';
      throw new CoppiceError('PARSE_ERROR', `The SMILES ${quote(structure)}${position} does not parse: ${reason}.`);
    },
    advance: ({ place }) =>
      pacer.report({ phase: 'fingerprinting', done: place + 1, total: list.length }, place + 1 === list.length),
  });
}
