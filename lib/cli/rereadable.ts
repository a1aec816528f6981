import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Source, Sources } from '../io/index.js';
import { listOf } from './input.js';
import type { Session } from './session.js';

const isPipe = (path: string) => path === '-' || statSync(path, { throwIfNoEntry: false })?.isFIFO() === true;

async function copyIfPiped(source: Source, session: Session): Promise<string> {
  if (typeof source === 'string' && !isPipe(source)) return source;
  const folder = mkdtempSync(join(tmpdir(), 'coppice-'));
  session.onEnd(() => rmSync(folder, { recursive: true, force: true }));
  const copy = join(folder, 'piped-input');
  const bytes = source === '-' ? process.stdin : typeof source === 'string' ? createReadStream(source) : source;
  await pipeline(bytes as AsyncIterable<Uint8Array>, createWriteStream(copy), { signal: session.signal });
  return copy;
}

/** A pipe can be read only once, so it is copied to a temporary file. */
export function rereadable(sources: Sources, session: Session): Promise<string[]> {
  return Promise.all(listOf<Source>(sources).map((source) => copyIfPiped(source, session)));
}
