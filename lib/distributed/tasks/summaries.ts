// For a method that takes fingerprints in batches: a task sums up one shard, and the summaries are merged in order.
import { join } from 'node:path';
import { type BatchFit, batchesOf, type FingerprintSource, forEachBatch } from '../../core/batch-fit.js';
import { CoppiceError } from '../../core/errors.js';
import { type FingerprintKind, fingerprintsArg } from '../../core/fingerprint-args.js';
import { Fingerprints, MAX_BITS } from '../../core/fingerprints.js';
import type { Run } from '../../core/jobs.js';
import type { ClusterModel } from '../../core/model.js';
import { check, integer, oneOf, optional, text } from '../../core/options.js';
import { nextTurn } from '../../core/pace.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import { methodNamed, methods } from '../../methods.js';
import type { Engine } from '../engine.js';
import { withFile, writeFile } from '../files.js';
import { hashOf, type JobFolder, jobName, resultName } from '../folder.js';
import { completeOnShards, rowsName } from './shards.js';

const ROWS_PER_TASK = 1 << 18;
const BYTES_PER_TURN = 1 << 19;

const jobSchema = {
  method: oneOf(methods.filter((method) => method.fromBatches).map(({ name }) => name)),
  options: check<object>('an object', (value) => typeof value === 'object' && value !== null),
};

/** What a worker does for each task of a job. */
export function summarizer(folder: JobFolder, job: Saved): (task: number, run: Run) => Promise<Snapshot> {
  const { method, options } = job.meta(jobSchema);
  const fit = methodNamed(method).fromBatches?.(options) as BatchFit;
  return async (task, run) => {
    const rows = await withFile(await folder.pathOf(rowsName(task)), 'rows', run, (saved) =>
      Fingerprints.from(
        saved.array('data', Uint8Array),
        saved.meta({ bits: integer(1, MAX_BITS), type: optional(text) }),
      ),
    );
    return fit.summarize(rows, run);
  };
}

/** Cuts a stream into files of `shardRows` rows, however it came in batches, and hashes them. */
async function writeShards(source: FingerprintSource, into: string, job: object, shardRows: number, run: Run) {
  const hash = hashOf({ ...job, shardRows });
  let kind: FingerprintKind | undefined;
  let held = new Uint8Array();
  let [tasks, used, rows] = [0, 0, 0];
  const flush = async () => {
    await writeFile(
      join(into, rowsName(tasks++)),
      'rows',
      { meta: { ...kind }, arrays: { data: held.subarray(0, used) } },
      run,
    );
    used = 0;
    run.onProgress?.({ phase: 'sharing the input', done: rows, total: 0 });
  };

  await forEachBatch(batchesOf(source), run.signal, async (batch) => {
    const { data, bits } = fingerprintsArg(batch, `the batch at row ${rows}`, kind);
    if (batch.length === 0) return;
    if (!kind) held = new Uint8Array(shardRows * Math.ceil(bits / 8));
    kind = { bits, type: kind?.type ?? batch.type };
    rows += batch.length;
    for (let first = 0; first < data.length; await nextTurn(run.signal)) {
      const piece = data.subarray(first, first + Math.min(held.length - used, BYTES_PER_TURN));
      held.set(piece, used);
      hash.update(piece);
      [first, used] = [first + piece.length, used + piece.length];
      if (used === held.length) await flush();
    }
  });
  if (rows === 0) throw new CoppiceError('INVALID_INPUT', 'fps has no rows');
  if (used > 0) await flush();
  return { name: jobName(hash.update(JSON.stringify(kind))), tasks, rows };
}

export async function summarizeOn<Model extends ClusterModel>(
  engine: Engine,
  source: FingerprintSource,
  { method, fit, rowsPerTask = ROWS_PER_TASK }: { method: string; fit: BatchFit<Model>; rowsPerTask?: number },
  { signal, onProgress, threads }: Run,
): Promise<Model> {
  const run = { signal, onProgress, threads };
  const job = { type: 'summaries', method, options: fit.shardOptions };
  const { folder, tasks, rows } = await completeOnShards(engine, job, run, (into) =>
    writeShards(source, into, job, rowsPerTask, run),
  );
  const read = <T>(task: number, use: (saved: Saved) => Promise<T>) =>
    folder.read(resultName(task), 'result', run, use);
  return fit.merge({ shards: tasks, rows, turnRows: rowsPerTask, read }, source, run);
}
