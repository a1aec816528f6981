// Tells what a file holds, by its first bytes where they are decisive and otherwise by its name and its columns.
import type { Source } from './bytes.js';
import { Input, streamNames } from './input.js';
import { moleculeFormat } from './molecules/format.js';
import type { MoleculeOptions } from './molecules/options.js';
import { binaryFormat } from './table/format.js';
import { TextReader } from './text.js';

/** @internal */
export interface DetectedInput {
  kind: 'molecules' | 'table';
  /** What to hand to the reader. A pipe cannot be read twice, so this replays what the detection took from it. */
  source: Source;
}

type DetectOptions = Pick<MoleculeOptions, 'encoding' | 'delimiter' | 'skipLines' | 'smilesColumn' | 'signal'>;

async function* replay(input: Input, taken: Buffer[], read: Input['read']): AsyncGenerator<Buffer> {
  try {
    yield* taken.splice(0);
    for (let chunk = await read(); chunk; chunk = await read()) yield Buffer.from(chunk);
  } finally {
    await input.close();
  }
}

async function holdsMolecules(input: Input, options: DetectOptions): Promise<boolean> {
  if (binaryFormat(input.head)) return false;
  if (options.smilesColumn !== undefined) return true;
  const text = new TextReader(input, options.encoding);
  await text.skipLines(options.skipLines ?? 0);
  return (await moleculeFormat(text, options.delimiter)).certain;
}

/** @internal Tells a file of molecules or fingerprints from a table of numbers. Other options are ignored. */
export async function detectInput(source: Source, options: DetectOptions = {}): Promise<DetectedInput> {
  const input = await Input.open(source, { signal: options.signal, onWarning: () => {} });
  const taken: Buffer[] = [];
  const read = input.read.bind(input);
  input.read = async () => {
    const chunk = await read();
    if (chunk && !input.repeatable) taken.push(Buffer.from(chunk));
    return chunk;
  };
  let replayed: AsyncGenerator<Buffer> | undefined;
  try {
    const kind = (await holdsMolecules(input, options)) ? 'molecules' : 'table';
    if (input.repeatable) return { kind, source };
    replayed = Object.assign(replay(input, taken, read), { destroy: () => void input.close() });
    streamNames.set(replayed, input.name);
    return { kind, source: replayed };
  } finally {
    if (!replayed) await input.close();
  }
}
