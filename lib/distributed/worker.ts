import { parseOptions } from '../core/options.js';
import { startBullMQWorker } from './bullmq/worker.js';
import { type WorkerOptions, workerSchema } from './options.js';

/** A running worker. It keeps the process alive until it is closed. */
export interface Worker {
  /** Stops at once. The task in hand goes to another worker. */
  close(): Promise<void>;
}

/**
 * Starts a worker in this process, and resolves once it takes tasks. Its work runs off the event loop.
 * @example const worker = await startWorker({ redis: 'redis://queue.internal:6379', folder: '/shared/coppice' });
 */
export async function startWorker(options: WorkerOptions): Promise<Worker> {
  const parsed = parseOptions('startWorker', options, workerSchema);
  const { stop, ended } = await startBullMQWorker(parsed);
  ended.catch((error) => parsed.onWarning?.(`The worker has stopped. ${error.message}`));
  let stopped: Promise<void> | undefined;
  return Object.freeze({ close: () => (stopped ??= stop()) });
}
