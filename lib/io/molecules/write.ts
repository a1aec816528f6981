// Writes FPS, the text format that chemfp defined. RDKit reads a row with `DataStructs.CreateFromFPSText`.
import { abortError, CoppiceError, expected } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import { type RunOptions, runSchema } from '../../core/jobs.js';
import { boolean, optional, parseOptions } from '../../core/options.js';
import { Pacer } from '../../core/pace.js';
import { Replacement } from '../../core/replacement.js';
import { asBuffer, pathOf } from '../bytes.js';

export interface WriteOptions extends RunOptions {
  /** Whether to compress. By default, only for a path that ends in `.gz`. */
  gzip?: boolean;
}

const schema = { ...runSchema, gzip: optional(boolean) };
const BYTES_PER_PIECE = 1 << 15;

/** @internal The text of an FPS file, in pieces. FPS has no escapes, so a tab or line end in an id becomes a space. */
export async function* fpsText(fps: Fingerprints, run: RunOptions = {}): AsyncGenerator<string> {
  const pacer = new Pacer(run);
  const { version } = require('../../../package.json') as { version: string };
  yield `#FPS1\n#num_bits=${fps.bits}\n${fps.type ? `#type=${fps.type}\n` : ''}#software=coppice/${version}\n`;
  const data = asBuffer(fps.data);
  const rowBytes = Math.ceil(fps.bits / 8);
  const step = Math.ceil(BYTES_PER_PIECE / (rowBytes + 16));
  for (let start = 0; start < fps.length; start += step) {
    await pacer.pause();
    let piece = '';
    for (let i = start; i < Math.min(start + step, fps.length); i++) {
      const id = fps.ids?.[i].replace(/[\t\r\n\0]/g, ' ') ?? i;
      piece += `${data.toString('hex', i * rowBytes, (i + 1) * rowBytes)}\t${id}\n`;
    }
    yield piece;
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
