import { bitbirchFromBatches, requireRereadable } from '../cluster/bitbirch/bitbirch.js';
import type { BitBirchModel, BitBirchOptions, FingerprintSource } from '../cluster/bitbirch/index.js';
import { bitbirchSchema } from '../cluster/bitbirch/options.js';
import { butinaSchema } from '../cluster/butina/butina.js';
import { butinaFromNeighbors } from '../cluster/butina/from-neighbors.js';
import type { ButinaModel, ButinaOptions } from '../cluster/butina/index.js';
import { dbscanFromNeighbors, dbscanNeighborSchema } from '../cluster/dbscan/from-neighbors.js';
import type { DbscanModel, DbscanOptions } from '../cluster/dbscan/index.js';
import type { Fingerprints } from '../core/fingerprints.js';
import { integer, maxMemory, optional, parseOptions } from '../core/options.js';
import { isStream } from '../index/cf-tree/batches.js';
import type { CFBatch, CFTree, CFTreeOptions } from '../index/cf-tree/index.js';
import { parseTreeOptions, settingsSchema } from '../index/cf-tree/options.js';
import { withBullMQ } from './bullmq/coordinator.js';
import { coordinationSchema, type DistributedOptions, type TiledOptions, tiledSchema } from './options.js';
import { clusterOn } from './tasks/clusterings.js';
import { summarizeOn } from './tasks/summaries.js';
import { buildTreeOn } from './tasks/trees.js';

export interface DistributedButinaOptions extends Omit<ButinaOptions, 'maxMemory'>, TiledOptions {}
export interface DistributedDbscanOptions extends Omit<DbscanOptions, 'metric'>, TiledOptions {}

export interface DistributedBitBirchOptions extends BitBirchOptions, DistributedOptions {
  /** The rows of one shard. The clusters depend on it. Default 262,144. */
  rowsPerTask?: number;
}

export interface DistributedCFTreeOptions extends CFTreeOptions, DistributedOptions {
  /** The rows of one shard. The tree depends on it. Default: 4 million values, or ten rows a leaf if that is more. */
  rowsPerTask?: number;
}

/**
 * The model that `butina` gives on one machine, with the neighbours found by workers.
 * @example const model = await butina(fps, { threshold: 0.65, redis, folder: '/shared/coppice' });
 */
export async function butina(fps: Fingerprints, options: DistributedButinaOptions): Promise<ButinaModel> {
  const parsed = parseOptions('butina', options, { ...butinaSchema, ...tiledSchema });
  return withBullMQ(parsed, (engine) => clusterOn(engine, fps, butinaFromNeighbors(parsed), parsed, parsed));
}

/**
 * The clusters that `dbscan` finds among fingerprints on one machine, with the neighbours found by workers.
 * @example const model = await dbscan(fps, { eps: 0.25, minPts: 10, redis, folder: '/shared/coppice' });
 */
export async function dbscan(fps: Fingerprints, options: DistributedDbscanOptions): Promise<DbscanModel> {
  const parsed = parseOptions('dbscan', options, { ...dbscanNeighborSchema, ...tiledSchema });
  return withBullMQ(parsed, (engine) => clusterOn(engine, fps, dbscanFromNeighbors(parsed), parsed, parsed));
}

/**
 * BitBIRCH from the trees of shards, which workers build and which are merged in order. The result does not depend on
 * the workers. Its clusters keep the threshold as one machine's do, but they are not the same ones.
 * @example const model = await bitbirch(readFingerprintBatches('library.fps'), { threshold: 0.3, redis, folder });
 */
export async function bitbirch(fps: FingerprintSource, options: DistributedBitBirchOptions): Promise<BitBirchModel> {
  const schema = { ...bitbirchSchema, ...coordinationSchema, rowsPerTask: optional(integer(1, 1 << 20)) };
  const parsed = parseOptions('bitbirch', options, schema);
  requireRereadable(fps, parsed.refine);
  const job = { method: 'bitbirch', fit: bitbirchFromBatches(parsed), rowsPerTask: parsed.rowsPerTask };
  return withBullMQ(parsed, (engine) => summarizeOn(engine, fps, job, parsed));
}

const unchecked = (value: unknown) => value;
const treeSchema = {
  ...coordinationSchema,
  ...settingsSchema,
  spread: unchecked,
  threshold: unchecked,
  maxMemory,
  rowsPerTask: optional(integer(1, 1 << 28)),
};

/**
 * A CF-tree of a matrix or a stream of batches. Workers build a tree of each shard, and these are merged in order, so
 * the result does not depend on the workers. It is a summary of the same rows as one machine's, but not the same one.
 * @example const model = await kmeans(await buildCFTree(batches, { dimensions: 10, redis, folder }), { k: 8 });
 */
export async function buildCFTree(
  rows: CFBatch | AsyncIterable<CFBatch> | Iterable<CFBatch>,
  options: DistributedCFTreeOptions,
): Promise<CFTree> {
  const parsed = parseOptions('buildCFTree', options, treeSchema);
  const own = Object.entries(parsed).filter(([name]) => !(name in coordinationSchema) && name !== 'rowsPerTask');
  const { settings, threshold } = parseTreeOptions(Object.fromEntries(own));
  const batches = isStream(rows) ? rows : [rows];
  return withBullMQ(parsed, (engine) =>
    buildTreeOn(engine, batches, { ...settings, threshold }, parsed.rowsPerTask, parsed),
  );
}
