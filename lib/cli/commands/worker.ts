import { resolve } from 'node:path';
import { unlessAborted } from '../../core/errors.js';
import { parseOptions } from '../../core/options.js';
import { placeOf } from '../../distributed/bullmq/connection.js';
import { startBullMQWorker } from '../../distributed/bullmq/worker.js';
import { type TaskReport, workerSchema } from '../../distributed/options.js';
import { type ConnectionFlags, connectionOptions } from '../distributed/flags.js';
import type { CommonFlags, Session } from '../session.js';

type WorkerFlags = ConnectionFlags & CommonFlags & { lease?: number };

export async function run(_: string[], flags: WorkerFlags, session: Session): Promise<void> {
  const onTask = (report: TaskReport) =>
    session.summarize(`Did task ${report.task} of job ${report.job} in ${report.seconds.toFixed(2)} s`, report);
  const given = { ...connectionOptions(flags, session), threads: flags.threads, lease: flags.lease, onTask };
  const options = parseOptions('worker', given, workerSchema);
  const { stop, ended } = await startBullMQWorker(options);

  const [redis, queue, folder] = [placeOf(options.redis), options.queue, resolve(options.folder)];
  session.summarize(`Ready for the queue "${queue}" of ${redis}, with the folder ${folder}`, { redis, queue, folder });
  await unlessAborted(ended, session.signal).finally(stop);
}
