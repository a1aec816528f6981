// Builds an index straight into its file, from a stream of any length.
import { dirname } from 'node:path';
import { addon, callSync } from '../../core/addon.js';
import type { FingerprintKind } from '../../core/fingerprint-args.js';
import { type Run, runJob } from '../../core/jobs.js';
import { requireMemory, sortingMemory } from '../../core/memory.js';
import { needsStaging } from '../../core/staging.js';
import { encodeIds } from '../live/encoded-ids.js';

const LEAST_MEMORY = 1 << 20;
/** More would only make the runs longer, and they are few enough for billions of rows. */
const MOST_SORTING_MEMORY = 256 << 20;

/**
 * Writes the file that `TanimotoIndex.build` and `save` would, and as atomically. A batch's data may be written over by
 * the next. `kindOf` is asked once the first batch has come, or the stream has ended without any.
 */
export async function writeIndex(
  path: string,
  batches: AsyncIterable<{ data: Uint8Array; ids: readonly string[] }>,
  kindOf: () => FingerprintKind,
  { maxMemory, ...run }: Run & { maxMemory: number },
): Promise<void> {
  requireMemory(LEAST_MEMORY, maxMemory, 'Building an index', 'Raise that');
  const stream = batches[Symbol.asyncIterator]();
  let next = await stream.next();
  const kind = kindOf();
  const memory = sortingMemory(maxMemory, MOST_SORTING_MEMORY);
  const { writer } = callSync('tanimotoWriterBegin', { bits: kind.bits, memory, folder: dirname(path) });
  try {
    // The next batch is read while this one is added, unless this one is still being copied.
    while (!next.done) {
      const { data, ids } = next.value;
      const args = { writer, fingerprints: { data, rows: ids.length, bits: kind.bits }, ...encodeIds(ids) };
      const adding = runJob('tanimotoWriterAdd', args, { ...run, onProgress: undefined });
      if (needsStaging(args)) await adding;
      [next] = await Promise.all([stream.next(), adding]);
    }
    const arrays = { meta: Buffer.from(JSON.stringify({ type: kind.type })) };
    await runJob('archiveSave', { path, kind: 'tanimoto-index', arrays, object: writer }, run);
  } finally {
    addon.dispose(writer);
    // A pipe may stay silent for ever, so its closing is not awaited.
    stream.return?.().catch(() => {});
  }
}
