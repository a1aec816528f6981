// Tells what a file holds, by its first bytes where they are decisive and otherwise by its name and its columns.
import { stat } from 'node:fs/promises';
import { parseOptions } from '../core/options.js';
import { pathOf, type Source, type Sources } from './bytes.js';
import { openCells } from './cells.js';
import { Input, sourceNames } from './input.js';
import { type Survey, spelledColumns, structureCandidates } from './molecules/columns.js';
import { moleculeFormat } from './molecules/format.js';
import { type MoleculeOptions, moleculeSchema } from './molecules/options.js';
import { countBitColumns, LEAST_BITS, type Spelling } from './molecules/ready/spelling.js';
import { openParts, partsOf } from './parts.js';
import { vectorLength } from './table/cells.js';
import { tableFormat } from './table/format.js';
import { TextReader } from './text.js';

/** @internal */
export interface DetectedInput {
  kind: 'molecules' | 'table';
  /** What to hand to the reader. A pipe cannot be read twice, so this replays what the detection took from it. */
  source: Sources;
}

type DetectOptions = Pick<
  MoleculeOptions,
  | 'encoding'
  | 'delimiter'
  | 'skipLines'
  | 'smilesColumn'
  | 'fingerprintColumn'
  | 'bitFormat'
  | 'signal'
  | 'sheet'
  | 'maxUnpacked'
> & {
  /** The only kind that the caller can use. Zeros and ones may be either kind, and so may SMILES beside numbers. */
  needed?: DetectedInput['kind'];
  /** Whether the caller knows which columns are features. */
  hasFeatures?: boolean;
};

async function* replay(input: Input, taken: Buffer[], read: Input['read']): AsyncGenerator<Buffer> {
  try {
    yield* taken.splice(0);
    for (let chunk = await read(); chunk; chunk = await read()) yield Buffer.from(chunk);
  } finally {
    await input.close();
  }
}

/** A hash is hex too, so it takes a telling name, or other digits, to make a table one of fingerprints. */
function hasFingerprints(survey: Survey, needed: boolean): boolean {
  const isSure = ([j, { digits, format, width }]: [number, Spelling]) =>
    format === 'pubchem' || (digits === 'binary' ? width >= 32 : /^(hex|fps?)$|morgan|cfp/i.test(survey.names[j]));
  return spelledColumns(survey).some((column) => needed || isSure(column));
}

const hasVectors = ({ rows }: Survey) =>
  rows[0]?.fields.some((cell) => (vectorLength(cell) ?? 0) >= LEAST_BITS) ?? false;

async function holdsMolecules(input: Input, options: DetectOptions): Promise<boolean> {
  if ((options.smilesColumn ?? options.fingerprintColumn ?? options.bitFormat) !== undefined) return true;
  const { encoding, delimiter, skipLines, signal, hasFeatures } = options;
  const settings = parseOptions('detectInput', { encoding, delimiter, skipLines, signal }, moleculeSchema);
  const needed = options.needed === 'molecules';
  const container = tableFormat(input);
  if (container !== 'csv' && container !== 'xlsx') {
    if (options.needed || hasFeatures || container === 'npy') return needed;
    const cells = await openCells(input, settings);
    if (!cells) return false;
    const { surveyOf } = require('./molecules/table.js') as typeof import('./molecules/table.js');
    const survey = await surveyOf(cells).finally(cells.close);
    // Embeddings often come with their SMILES, and are what the file is for.
    return !hasVectors(survey) && (structureCandidates(survey).length > 0 || hasFingerprints(survey, false));
  }
  const text = new TextReader(input, encoding);
  await text.skipLines(skipLines ?? 0);
  const { certain, sample } = await moleculeFormat(text, delimiter);
  if (!sample) return certain || needed;
  if (hasFeatures || certain) return !hasFeatures;
  const { rows, width } = sample;
  const names = rows.find(({ fields }) => fields.length === width)?.fields ?? [];
  const survey = { names, rows: rows.slice(rows.length >> 1), header: true };
  return hasFingerprints(survey, needed) || (needed && (hasVectors(survey) || countBitColumns(rows) >= LEAST_BITS));
}

async function kindOf(parts: AsyncIterable<Input>, options: DetectOptions): Promise<DetectedInput['kind']> {
  for await (const input of parts)
    if (input.head.length > 0) return (await holdsMolecules(input, options)) ? 'molecules' : 'table';
  return options.needed ?? 'table';
}

/** Whether reading a source leaves it to be read again: a pipe does not. */
async function isRepeatable(source: Source): Promise<boolean> {
  const path = pathOf(source);
  if (path === undefined) return source instanceof Uint8Array;
  return stat(path).then(
    (stats) => stats.isFile() || stats.isDirectory(),
    () => true,
  );
}

/** @internal Tells molecules or fingerprints from a table of numbers, by the first file. Other options are ignored. */
export async function detectInput(sources: Sources, options: DetectOptions = {}): Promise<DetectedInput> {
  const { signal, sheet, maxUnpacked } = options;
  const quiet = { signal, sheet, maxUnpacked, onWarning: () => {} };
  const [source, ...others]: readonly Source[] = Array.isArray(sources) ? sources : [sources];
  if (await isRepeatable(source)) return { kind: await kindOf(openParts(source, quiet), options), source: sources };

  const input = await Input.open(source, quiet);
  const taken: Buffer[] = [];
  const read = input.read.bind(input);
  input.read = async () => {
    const chunk = await read();
    if (chunk) taken.push(Buffer.from(chunk));
    return chunk;
  };
  try {
    const kind = await kindOf(partsOf(input, quiet), options);
    const replayed = Object.assign(replay(input, taken, read), { destroy: () => void input.close() });
    sourceNames.set(replayed, input.name);
    return { kind, source: others.length > 0 ? [replayed, ...others] : replayed };
  } catch (error) {
    await input.close();
    throw error;
  }
}
