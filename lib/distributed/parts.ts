// The engine of an array job: each shard does one task and writes a part, and whoever merges checks that the parts make
// one whole.
import { isDeepStrictEqual } from 'node:util';
import { CoppiceError } from '../core/errors.js';
import type { Run } from '../core/jobs.js';
import { check, integer, text } from '../core/options.js';
import type { Saved, Snapshot } from '../core/persistence.js';
import { type Holder, openFile, reading, TASKS_VERSION, withFile, writeFile } from './files.js';

/** `shard` counts from 1. */
export interface Shard {
  shard: number;
  shards: number;
}

export interface PartLabel extends Shard {
  /** A hash of all the input and settings. Parts belong together if it is the same. */
  job: string;
  /** What the merge needs to know of the job. */
  notes: object;
}

export interface Part extends PartLabel {
  path: string;
  saved: Saved;
}

const MOST_LISTED = 10;

/** The hits and ids of a search may be far larger than memory, so they are read in place. */
const OPENING = { passing: true, inPlace: ['ids.', 'queryIds.'].map((prefix) => ({ prefix, leastFileBytes: 0 })) };

const labelSchema = {
  job: text,
  shard: integer(1),
  shards: integer(1),
  notes: check<object>('an object', (value) => typeof value === 'object' && value !== null),
};

function labelOf(saved: Saved, path: string): PartLabel {
  if (saved.meta({ version: integer(1) }).version !== TASKS_VERSION) {
    throw new CoppiceError('UNSUPPORTED_VERSION', `${path} was made by another version of coppice`);
  }
  const label = saved.meta(labelSchema);
  saved.require(label.shard <= label.shards, 'its number is past the last');
  return label;
}

export function writePart(path: string, label: PartLabel, contents: Snapshot, run: Run): Promise<void> {
  return writeFile(path, 'part', { ...contents, meta: { ...contents.meta, ...label, version: TASKS_VERSION } }, run);
}

/** Whether this very part is there already, and sound. */
export function holdsPart(path: string, label: PartLabel, run: Run): Promise<boolean> {
  const wanted = JSON.parse(JSON.stringify(label));
  return withFile(path, 'part', run, (saved) => isDeepStrictEqual(labelOf(saved, path), wanted), OPENING).catch(
    () => false,
  );
}

/** The job that most parts are of is taken for the one that was meant. */
function refuseForeign(parts: Part[]): void {
  const counts = new Map<string, number>();
  for (const { job } of parts) counts.set(job, (counts.get(job) ?? 0) + 1);
  const votes = ({ job }: Part) => counts.get(job) as number;
  const usual = parts.reduce((best, part) => (votes(part) > votes(best) ? part : best));
  const foreign = parts.find(({ job, shards }) => job !== usual.job || shards !== usual.shards);
  if (!foreign) return;
  const reason =
    foreign.shards === usual.shards
      ? 'it was made from other input, or with other settings'
      : `it is one of ${foreign.shards} shards, not of ${usual.shards}`;
  throw new CoppiceError('INCOMPATIBLE', `${foreign.path} is not of the same job as ${usual.path}: ${reason}`);
}

function inOrder(parts: Part[]): Part[] {
  const [{ shards }] = parts;
  const byShard = new Map<number, Part>();
  for (const part of parts) {
    const earlier = byShard.get(part.shard)?.path;
    if (earlier !== undefined) {
      const where = earlier === part.path ? `${earlier} is given twice` : `it is both ${earlier} and ${part.path}`;
      throw new CoppiceError('INVALID_INPUT', `Part ${part.shard}/${shards} is repeated: ${where}`);
    }
    byShard.set(part.shard, part);
  }
  const absent = shards - parts.length;
  if (absent === 0) return parts.toSorted((a, b) => a.shard - b.shard);

  const listed: string[] = [];
  for (let shard = 1; listed.length < Math.min(absent, MOST_LISTED); shard++) {
    if (!byShard.has(shard)) listed.push(`${shard}/${shards}`);
  }
  const more = absent > MOST_LISTED ? ` and ${absent - MOST_LISTED} more` : '';
  const subject = absent === 1 ? `Part ${listed[0]} is` : `Parts ${listed.join(', ')}${more} are`;
  throw new CoppiceError('INVALID_INPUT', `${subject} missing`);
}

/** All the parts of one job, in the order of their shards. They last as long as `holder`. */
export async function openParts(paths: readonly string[], holder: Holder, run: Run): Promise<Part[]> {
  const parts: Part[] = [];
  for (const path of paths) {
    const saved = await openFile(path, 'part', run, OPENING);
    holder.hold(saved.archive);
    parts.push({ ...(await reading(saved, () => labelOf(saved, path))), path, saved });
    run.onProgress?.({ phase: 'reading parts', done: parts.length, total: paths.length });
  }
  refuseForeign(parts);
  return inOrder(parts);
}
