// coppice/distributed: search and clustering on many machines, through BullMQ and a shared folder.
export {
  bitbirch,
  buildCFTree,
  butina,
  type DistributedBitBirchOptions,
  type DistributedButinaOptions,
  type DistributedCFTreeOptions,
  type DistributedDbscanOptions,
  dbscan,
} from './cluster.js';
export type { ConnectionOptions, DistributedOptions, TaskReport, TiledOptions, WorkerOptions } from './options.js';
export { type DistributedSearchOptions, searchMany, searchSelf } from './search.js';
export { startWorker, type Worker } from './worker.js';
