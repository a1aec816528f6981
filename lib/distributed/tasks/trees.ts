// A CF-tree from shards of the rows: a task builds the tree of one shard, and the trees are merged in the shards' order.

import { join } from 'node:path';
import { forEachBatch } from '../../core/batch-fit.js';
import { expected, throwIfAborted } from '../../core/errors.js';
import type { Run } from '../../core/jobs.js';
import { toWeights } from '../../core/matrix.js';
import { number, type Parsed } from '../../core/options.js';
import { nextTurn } from '../../core/pace.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import { type Preparation, preparationOf } from '../../core/preparation/preparation.js';
import { type Batches, type CFBatch, likeEarlier, unpack } from '../../index/cf-tree/batches.js';
import { CFTree } from '../../index/cf-tree/index.js';
import { settingsSchema } from '../../index/cf-tree/options.js';
import type { Engine } from '../engine.js';
import { silently, withFile, writeFile } from '../files.js';
import { hashOf, type JobFolder, jobName, resultName } from '../folder.js';
import { completeOnShards, rowsName } from './shards.js';

export const treeSchema = { ...settingsSchema, threshold: number(0) };
export type TreeSettings = Parsed<typeof treeSchema>;

const VALUES_PER_SHARD = 1 << 22;
const VALUES_PER_TURN = 1 << 16;

/** A worker's task. */
export async function buildShardTree(
  folder: JobFolder,
  task: number,
  settings: TreeSettings,
  run: Run,
): Promise<Snapshot> {
  const cols = settings.dimensions;
  const { data, weights } = await withFile(await folder.pathOf(rowsName(task)), 'rows', run, (saved) => ({
    data: saved.array('data', Float64Array),
    weights: saved.array('weights', Float64Array),
  }));
  const tree = new CFTree(settings);
  try {
    await tree.add({ data, rows: weights.length, cols }, { ...run, weights });
    return await tree.snapshot();
  } finally {
    tree.dispose();
  }
}

/** Merges `count` saved trees in order, with one in memory at a time. `read(i, restore)` opens the file of each. */
export async function mergeTrees(
  count: number,
  read: (i: number, restore: (saved: Saved) => Promise<CFTree>) => Promise<CFTree>,
  run: Run,
): Promise<CFTree> {
  const restore = (saved: Saved) => CFTree.restore(saved, silently(run));
  const whole = await read(0, restore);
  try {
    for (let i = 1; i < count; i++) {
      const next = await read(i, restore);
      await whole.merge(next, silently(run)).finally(() => next.dispose());
      run.onProgress?.({ phase: 'merging trees', done: i + 1, total: count });
    }
    return whole;
  } catch (error) {
    whole.dispose();
    throw error;
  }
}

/** Cuts a stream into files of `shardRows` rows, however it came in batches, and hashes them. */
async function writeShards(batches: Batches, into: string, settings: TreeSettings, shardRows: number, run: Run) {
  const cols = settings.dimensions;
  const [valueHash, weightHash] = [hashOf({ settings, shardRows }), hashOf({})];
  let [data, weights] = [new Float64Array(), new Float64Array()];
  let [shards, held, seen] = [0, 0, 0];
  let preparation: Preparation | undefined;
  const flush = async () => {
    const arrays = { data: data.subarray(0, held * cols), weights: weights.subarray(0, held) };
    await writeFile(join(into, rowsName(shards++)), 'rows', { meta: {}, arrays }, run);
    held = 0;
    run.onProgress?.({ phase: 'sharing the input', done: seen, total: 0 });
  };

  await forEachBatch(batches, run.signal, async (batch: CFBatch) => {
    const given = unpack(batch);
    const X = await likeEarlier(given.matrix, { dimensions: cols, rows: seen, preparation }, run.signal);
    preparation = preparationOf(X);
    const own = toWeights(given.weights, X.rows);
    if (weights.length === 0) [data, weights] = [new Float64Array(shardRows * cols), new Float64Array(shardRows)];
    for (let first = 0; first < X.rows; await nextTurn()) {
      throwIfAborted(run.signal);
      const rows = Math.min(X.rows - first, shardRows - held, Math.ceil(VALUES_PER_TURN / cols));
      const [values, shares] = [data.subarray(held * cols, (held + rows) * cols), weights.subarray(held, held + rows)];
      values.set(X.data.subarray(first * cols, (first + rows) * cols));
      if (own) shares.set(own.subarray(first, first + rows));
      else shares.fill(1);
      const bad = values.findIndex((value) => !Number.isFinite(value));
      if (bad >= 0) {
        throw expected('a finite number', `row ${seen + Math.floor(bad / cols)}, column ${bad % cols}`, values[bad]);
      }
      valueHash.update(values);
      weightHash.update(shares);
      [first, held, seen] = [first + rows, held + rows, seen + rows];
      if (held === shardRows) await flush();
    }
  });
  if (held > 0 || shards === 0) await flush();
  return { name: jobName(valueHash.update(weightHash.digest())), tasks: shards, preparation };
}

export async function buildTreeOn(
  engine: Engine,
  batches: Batches,
  settings: TreeSettings,
  rowsPerTask: number | undefined,
  run: Run,
): Promise<CFTree> {
  const shardRows = rowsPerTask ?? Math.max(10 * settings.maxLeaves, Math.ceil(VALUES_PER_SHARD / settings.dimensions));
  const { folder, tasks, preparation } = await completeOnShards(engine, { ...settings, type: 'trees' }, run, (into) =>
    writeShards(batches, into, settings, shardRows, run),
  );
  const tree = await mergeTrees(tasks, (task, restore) => folder.read(resultName(task), 'result', run, restore), run);
  return tree.adopt(preparation);
}
