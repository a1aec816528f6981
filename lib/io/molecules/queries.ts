// Fingerprints SMILES that are in memory. A server's calls of one or a few share a native call.
import { callSync } from '../../core/addon.js';
import { Batcher } from '../../core/batcher.js';
import { CoppiceError, expected } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runAdmitted, runSchema } from '../../core/jobs.js';
import { check, optional, type Parsed, parseOptions } from '../../core/options.js';
import { Pacer } from '../../core/pace.js';
import { admit, release } from '../../core/queue.js';
import { GrowingArray } from '../growing.js';
import { quote } from '../options.js';
import { Engine, type Fingerprinted, type NativePass } from './engine.js';
import { type EngineOptions, type FingerprintSettings, fingerprintSchema, type Method, toMethod } from './options.js';
import { packStructures, type Structures } from './structures.js';

export interface SmilesOptions extends FingerprintSettings, EngineOptions, RunOptions {
  /** One id for each SMILES. By default, its position in the list. */
  ids?: readonly string[];
}

const schema = {
  ...runSchema,
  ...fingerprintSchema,
  ids: optional(check<readonly string[]>('an array of strings', Array.isArray)),
};
type Settings = Parsed<typeof schema>;

const MOST_IN_A_QUERY = 16;
/** Text so short takes less time than the way to another thread and back, or at worst about a millisecond. */
const MOST_BYTES_ON_THIS_THREAD = 512;

interface Query {
  smiles: string[];
  engine: Engine;
}

const batcher = new Batcher<Query, NativePass>({
  alike: (a, b) => a.engine.method.type === b.engine.method.type && a.engine.isNative === b.engine.isNative,
  async run(queries) {
    const args = queries[0].engine.nativeArgs(packStructures(queries.flatMap(({ smiles }) => smiles)));
    const { data, status } =
      args.text.length <= MOST_BYTES_ON_THIS_THREAD
        ? callSync('morganBatch', args)
        : await runAdmitted('morganBatch', args, { threads: 1, signal: undefined, onProgress: undefined }, 'query');
    const rowBytes = Math.ceil(args.bits / 8);
    let end = 0;
    return queries.map(({ smiles }) => {
      const start = end;
      end += smiles.length;
      return { data: data.slice(start * rowBytes, end * rowBytes), status: status.subarray(start, end) };
    });
  },
});

/** A part of the list, checked and trimmed. Its ids are added to `ids`. */
function takePart(list: readonly string[], count: number, ids: string[], settings: Settings): string[] {
  const part: string[] = [];
  for (let i = ids.length; part.length < count && i < list.length; i++) {
    const id = settings.ids ? settings.ids[i] : String(i);
    if (typeof list[i] !== 'string') throw expected('a string', `smiles[${i}]`, list[i]);
    if (typeof id !== 'string') throw expected('a string', `ids[${i}]`, id, 'INVALID_OPTION');
    part.push(list[i].trim());
    ids.push(id);
  }
  return part;
}

/** The rows of the part of `list` that begins at `first`, unless one has a fault. */
function rowsOf({ data, faults }: Fingerprinted, list: readonly string[], first: number): Uint8Array {
  for (const [i, { code, words }] of faults) {
    const position = list.length > 1 ? ` at position ${first + i}` : '';
    throw new CoppiceError(code, `The SMILES ${quote(String(list[first + i]).trim())}${position} ${words}.`);
  }
  return data;
}

async function whileAdmitted<T>(work: () => Promise<T>): Promise<T> {
  admit();
  try {
    return await work();
  } finally {
    release();
  }
}

async function fingerprintFew(list: readonly string[], method: Method, ids: string[], settings: Settings) {
  const smiles = takePart(list, list.length, ids, settings);
  const engine = new Engine(method, { ...settings, givesWay: true });
  const pass = await batcher.submit({ smiles, engine }, { ...settings, onProgress: undefined });
  // The batch has ended by now, so a query that needs RDKit holds up no other.
  const complete = async () => engine.complete(packStructures(smiles), pass);
  const data = engine.takesAll(pass) ? pass.data : rowsOf(await whileAdmitted(complete), smiles, 0);
  settings.onProgress?.({ phase: 'fingerprinting', done: smiles.length, total: smiles.length });
  return data;
}

async function fingerprintMany(list: readonly string[], method: Method, ids: string[], settings: Settings) {
  const { batchSize, convert } = require('./convert.js') as typeof import('./convert.js');
  const pacer = new Pacer(settings);
  const total = list.length;
  const size = batchSize(method, settings);
  async function* batches(): AsyncGenerator<Structures> {
    while (ids.length < list.length) {
      yield packStructures(takePart(list, size, ids, settings));
      await pacer.pause();
    }
  }
  const data = new GrowingArray<Uint8Array>(Uint8Array);
  let done = 0;
  for await (const [{ starts }, result] of convert(batches(), method, settings)) {
    data.push(rowsOf(result, list, done), total * Math.ceil(method.bits / 8));
    done += starts.length;
    pacer.report({ phase: 'fingerprinting', done, total }, done === total);
    await pacer.pause();
  }
  return data.finish(pacer);
}

/**
 * Fingerprints one SMILES or a list of them. Row `i` is always that of SMILES `i`: one that does not parse is an error.
 * @example await index.search(await fingerprintSmiles('CC(=O)Oc1ccccc1C(=O)O', { type: index.type }), { k: 5 })
 */
export async function fingerprintSmiles(
  smiles: string | readonly string[],
  options?: SmilesOptions,
): Promise<Fingerprints> {
  const settings = parseOptions('fingerprintSmiles', options, schema);
  const list = typeof smiles === 'string' ? [smiles] : smiles;
  if (!Array.isArray(list)) throw expected('a string or an array of strings', 'smiles', smiles);
  if (settings.ids && settings.ids.length !== list.length) {
    throw new CoppiceError('INVALID_OPTION', `Expected ${list.length} ids but found ${settings.ids.length}`);
  }
  const method = toMethod(settings);
  const ids: string[] = [];
  const data = await (list.length <= MOST_IN_A_QUERY
    ? fingerprintFew(list, method, ids, settings)
    : whileAdmitted(() => fingerprintMany(list, method, ids, settings)));
  return Fingerprints.assemble(data, { bits: method.bits, type: method.type, ids });
}
