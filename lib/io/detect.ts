// Tells what a file holds, by its first bytes where they are decisive and otherwise by its name and its columns.
import { stat } from 'node:fs/promises';
import { pathOf, type Source, type Sources } from './bytes.js';
import { Input, streamNames } from './input.js';
import { moleculeFormat } from './molecules/format.js';
import type { MoleculeOptions } from './molecules/options.js';
import { openParts, partsOf } from './parts.js';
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
  'encoding' | 'delimiter' | 'skipLines' | 'smilesColumn' | 'signal' | 'sheet' | 'maxUnpacked'
>;

async function* replay(input: Input, taken: Buffer[], read: Input['read']): AsyncGenerator<Buffer> {
  try {
    yield* taken.splice(0);
    for (let chunk = await read(); chunk; chunk = await read()) yield Buffer.from(chunk);
  } finally {
    await input.close();
  }
}

async function holdsMolecules(input: Input, options: DetectOptions): Promise<boolean> {
  if (!/csv|xlsx/.test(tableFormat(input))) return false;
  if (options.smilesColumn !== undefined) return true;
  const text = new TextReader(input, options.encoding);
  await text.skipLines(options.skipLines ?? 0);
  return (await moleculeFormat(text, options.delimiter)).certain;
}

async function kindOf(parts: AsyncIterable<Input>, options: DetectOptions): Promise<DetectedInput['kind']> {
  for await (const input of parts)
    if (input.head.length > 0) return (await holdsMolecules(input, options)) ? 'molecules' : 'table';
  return 'table';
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
    streamNames.set(replayed, input.name);
    return { kind, source: others.length > 0 ? [replayed, ...others] : replayed };
  } catch (error) {
    await input.close();
    throw error;
  }
}
