// Writes FPS, the text format that chemfp defined. RDKit reads a row with `DataStructs.CreateFromFPSText`.
import { callSync } from '../../core/addon.js';
import { abortError, CoppiceError, expected } from '../../core/errors.js';
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runSchema } from '../../core/jobs.js';
import { boolean, optional, parseOptions } from '../../core/options.js';
import { Pacer } from '../../core/pace.js';
import { Replacement } from '../../core/replacement.js';
import { pathOf } from '../bytes.js';

export interface WriteOptions extends RunOptions {
  /** Whether to compress. By default, only for a path that ends in `.gz`. */
  gzip?: boolean;
}

const schema = { ...runSchema, gzip: optional(boolean) };
const BYTES_PER_PIECE = 1 << 18;

/** @internal */
export function fpsHeader({ bits, type }: FingerprintKind): string {
  const { version } = require('../../../package.json') as { version: string };
  return `#FPS1\n#num_bits=${bits}\n${type ? `#type=${type}\n` : ''}#software=coppice/${version}\n`;
}

/** @internal The lines of some rows. FPS has no escapes, so a tab or line end in an id becomes a space. */
export function fpsLines(data: Uint8Array, ids: readonly string[]): Uint8Array {
  const joined = ids.map((id) => (id.includes('\0') ? id.replaceAll('\0', ' ') : id)).join('\0');
  return callSync('encodeFps', { data, rows: ids.length, ids: joined }).text;
}

async function* fpsText(fps: Fingerprints, run: RunOptions): AsyncGenerator<string | Uint8Array> {
  const pacer = new Pacer(run);
  yield fpsHeader(fps);
  const step = Math.ceil(BYTES_PER_PIECE / (Math.ceil(fps.bits / 8) + 64));
  for (let start = 0; start < fps.length; start += step) {
    await pacer.pause();
    const { data, length, ids } = fps.slice(start, start + step);
    yield fpsLines(data, ids ?? Array.from({ length }, (_, i) => String(start + i)));
    pacer.report({ phase: 'writing', done: start, total: fps.length });
  }
  pacer.report({ phase: 'writing', done: fps.length, total: fps.length }, true);
}

/**
 * Writes fingerprints as FPS, to a path or to a stream, which is left open. A file is replaced only by a whole one.
 * @example await writeFingerprints('library.fps.gz', await readFingerprints('library.sdf'));
 */
export async function writeFingerprints(
  destination: string | URL | NodeJS.WritableStream,
  fingerprints: Fingerprints,
  options?: WriteOptions,
): Promise<void> {
  const settings = parseOptions('writeFingerprints', options, schema);
  if (!(fingerprints instanceof Fingerprints)) throw expected('Fingerprints', 'fingerprints', fingerprints);
  const path = pathOf(destination);
  const stream = (destination === '-' ? process.stdout : destination) as NodeJS.WritableStream;
  if (path === undefined && typeof stream?.write !== 'function')
    throw expected('a path or a stream', 'destination', destination);
  const { signal, gzip = /\.gz$/i.test(path ?? '') } = settings;
  const { pipeline } = await import('node:stream/promises');
  const { createGzip } = await import('node:zlib');
  const text = fpsText(fingerprints, settings);
  let file: Replacement | undefined;
  const toFile = async (chunks: AsyncIterable<string | Uint8Array>) => {
    for await (const chunk of chunks) await file?.write(chunk);
  };
  try {
    file = path === undefined ? undefined : await Replacement.open(path);
    const [to, ending] = [(file ? toFile : stream) as NodeJS.WritableStream, { signal, end: file !== undefined }];
    await (gzip ? pipeline(text, createGzip(), to, ending) : pipeline(text, to, ending));
    await file?.commit();
  } catch (cause) {
    if (signal?.aborted) throw abortError(signal);
    if (cause instanceof CoppiceError || !(cause as NodeJS.ErrnoException).code) throw cause;
    throw new CoppiceError('IO_ERROR', `Cannot write ${path ?? 'to the stream'}: ${(cause as Error).message}`, {
      cause,
    });
  } finally {
    file?.discard();
  }
}
