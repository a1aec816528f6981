import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { pathOf, type Source, type Sources } from '../io/bytes.js';
import { sourceName, sourceNames } from '../io/input.js';
import { listOf } from './input.js';
import type { Session } from './session.js';

function isPipe(source: Source): boolean {
  const path = pathOf(source);
  if (path === undefined) return true;
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

async function copyIfPiped(source: Source, session: Session): Promise<Source> {
  if (!isPipe(source)) return source;
  const folder = mkdtempSync(join(tmpdir(), 'coppice-'));
  session.onEnd(() => rmSync(folder, { recursive: true, force: true }));
  const copy = pathToFileURL(join(folder, 'piped-input'));
  sourceNames.set(copy, sourceName(source));
  const bytes = source === '-' ? process.stdin : typeof source === 'string' ? createReadStream(source) : source;
  await pipeline(bytes as AsyncIterable<Uint8Array>, createWriteStream(copy), { signal: session.signal });
  return copy;
}

/** A pipe can be read only once, so it is copied to a temporary file. Messages still name the pipe. */
export function rereadable(sources: Sources, session: Session): Promise<Source[]> {
  return Promise.all(listOf<Source>(sources).map((source) => copyIfPiped(source, session)));
}
