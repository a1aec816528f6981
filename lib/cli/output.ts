// Where a command's data goes: standard output, or a file that is replaced only by a whole one.
import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { throwIfAborted } from '../core/errors.js';
import { fileError, Replacement } from '../core/replacement.js';
import { usageError } from './failure.js';
import { printable, type Session } from './session.js';

export interface Output {
  /** True once the reader has gone, as `head` does. Later writes are dropped, so stop making them. */
  readonly closed: boolean;
  /** A write may begin before the last has ended. They keep their order, and are compressed side by side. */
  write(chunk: string | Uint8Array): Promise<void>;
  /** Without this call, a file is left as it was. */
  finish(): Promise<void>;
}

function standardOutput(session: Session): Output {
  const output = {
    closed: false,
    write: (chunk: string | Uint8Array) =>
      new Promise<void>((done, fail) => {
        throwIfAborted(session.signal);
        if (output.closed) return done();
        if (process.stdout.isTTY) session.clearProgress();
        process.stdout.write(chunk, (error) => {
          output.closed = ['EPIPE', 'EOF', 'ECONNRESET'].includes((error as NodeJS.ErrnoException)?.code ?? '');
          if (error && !output.closed) fail(fileError('write', 'standard output', error));
          else done();
        });
      }),
    finish: async () => {},
  };
  return output;
}

/** Each chunk is a gzip member of its own, which every reader of gzip takes as one stream. */
function compress(chunk: string | Uint8Array): Promise<Uint8Array> {
  const { gzip } = require('node:zlib') as typeof import('node:zlib');
  return new Promise((done, fail) => gzip(chunk, (error, bytes) => (error ? fail(error) : done(bytes))));
}

/** No path, or `-`, is standard output. */
export async function openOutput(path: string | undefined, session: Session): Promise<Output> {
  if (path === undefined || path === '-' || path === '/dev/stdout') return standardOutput(session);
  const file = await Replacement.open(path);
  session.onEnd(() => file.discard());
  const isGzip = /\.gz$/i.test(path);
  let written: Promise<void> = Promise.resolve();
  return {
    closed: false,
    async write(chunk) {
      throwIfAborted(session.signal);
      written = Promise.all([isGzip ? compress(chunk) : chunk, written]).then(([bytes]) => file.write(bytes));
      await written;
    },
    async finish() {
      throwIfAborted(session.signal);
      await file.commit();
    },
  };
}

/** The same for two names of one file. Devices and pipes have none, since writing to them destroys nothing. */
function identity(path: string): string | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    return resolve(path);
  }
}

/** Refuses, before any work, outputs that cannot be written or that would destroy an input or each other. */
export function checkOutputs(
  outputs: Record<string, string | undefined>,
  inputs: readonly (string | readonly string[] | undefined)[],
): void {
  const isFile = (path: string | undefined): path is string => path !== undefined && path !== '-';
  const read = inputs.flat().filter(isFile);
  const uses = new Map(read.map((path) => [identity(path), 'an input']));
  for (const [flag, path] of Object.entries(outputs)) {
    if (path === '' || (path === '-' && flag !== '--out')) throw usageError(`${flag} needs the name of a file`);
    if (!isFile(path)) continue;
    const file = identity(path);
    if (file === undefined) {
      if (statSync(path).isDirectory()) throw fileError('write', path, new Error('it is a folder'));
      continue;
    }
    if (uses.has(file)) throw usageError(`${flag} names ${path}, which is also ${uses.get(file)}`);
    const folder = read.find((input) => resolve(path).startsWith(join(resolve(input), sep)));
    if (folder !== undefined)
      throw usageError(`${flag} names ${path}, which would become a part of the input ${folder}`);
    uses.set(file, `the file of ${flag}`);
    try {
      accessSync(dirname(path), constants.W_OK);
    } catch (error) {
      throw fileError('write', path, error);
    }
  }
}

/** Beside the output, where there must be room anyway, or else in the system's temporary folder. */
export function scratchFolder(out: string | undefined): string {
  const isFile = out !== undefined && out !== '-' && out !== '/dev/stdout' && identity(out) !== undefined;
  if (!isFile) return (require('node:os') as typeof import('node:os')).tmpdir();
  return dirname(existsSync(out) ? realpathSync(out) : out);
}

/** Writes a command's whole answer: as words, or with `--json` as data. */
export async function printAnswer(session: Session, words: string, data: unknown): Promise<void> {
  await standardOutput(session).write(`${session.json ? JSON.stringify(data) : printable(words)}\n`);
}

export async function writeText(path: string, text: string, session: Session): Promise<void> {
  const output = await openOutput(path, session);
  await output.write(text);
  await output.finish();
}
