// BullMQ as an engine: the side that posts the tasks and waits for them.
import { resolve } from 'node:path';
import type { Redis } from 'ioredis';
import type { Engine } from '../engine.js';
import { JobFolder, makeFolder } from '../folder.js';
import type { Coordination } from '../options.js';
import type { TaskDescription } from '../tasks/runner.js';
import { Board } from './board.js';
import { briefly, connect, IMPATIENT, loadBullMQ, placeOf, unusable } from './connection.js';
import { CHECKED, checkRedis } from './suitability.js';
import { Supervision } from './supervision.js';

/**
 * Connects before `use` does any work, so that a wrong address is found out at once. The jobs' folders are removed only
 * after `use` has succeeded: a coordinator that dies while it writes the answer has lost no task.
 */
export async function withBullMQ<T>(options: Coordination, use: (engine: Engine) => Promise<T>): Promise<T> {
  const { redis, queue: name, signal } = options;
  const { Queue } = loadBullMQ();
  const shared = resolve(options.folder);
  await checkRedis(options, signal);
  const client = await connect(redis, IMPATIENT, signal);
  const queue = new Queue<TaskDescription>(name, { connection: client, ...CHECKED }).on('error', () => {});
  const joined: { folder: JobFolder; board: Board; presence: Redis }[] = [];

  const complete: Engine['complete'] = async (job, run, maxMemory = Infinity) => {
    const [folder, board] = [new JobFolder(shared, job.name), new Board(queue, client, job.name)];
    const presence = await connect(redis, IMPATIENT, signal);
    joined.push({ folder, board, presence });
    await presence.subscribe(board.channel).catch((cause) => Promise.reject(unusable(redis, cause)));
    await folder.create();
    await job.stage(folder, run);
    await new Supervision(job.tasks, folder, board, run, maxMemory).finish(
      { redis: placeOf(redis), queue: name },
      options,
    );
    return folder;
  };

  // Another coordinator may be running the same job. The last to leave tidies up.
  const leave = async (keep: boolean) => {
    for (const { folder, board, presence } of joined) {
      await presence.unsubscribe();
      if ((await board.look()).coordinators > 0) continue;
      await board.withdraw();
      if (!keep) await folder.remove();
    }
  };

  try {
    await queue.waitUntilReady().catch((cause) => Promise.reject(unusable(redis, cause)));
    await makeFolder(shared);
    const result = await use({ folder: shared, complete });
    // The answer matters more than a folder that is left behind.
    await leave(options.keep).catch((error) => options.onWarning?.(`Files remain in ${shared}: ${error.message}`));
    return result;
  } catch (error) {
    await briefly(leave(true));
    throw error;
  } finally {
    for (const { presence } of joined) presence.disconnect();
    await briefly(queue.close());
    client.disconnect();
  }
}
