// Whether a Redis can serve as a queue. It is checked at the start, before any work is done.
import { CoppiceError, unlessAborted } from '../../core/errors.js';
import type { ConnectionOptions } from '../options.js';
import { connect, IMPATIENT, placeOf, unusable } from './connection.js';
import { NO_CLUSTER, refusalOf } from './refusals.js';

const LEAST_MAJOR_VERSION = 5;

/** For a Queue or Worker. BullMQ's own check writes its findings to the console, so `checkRedis` takes its place. */
export const CHECKED = { skipVersionCheck: true };

/** Fails on a Redis that cannot serve the queue, and warns of one that may lose its tasks. */
export async function checkRedis(
  { redis, queue, onWarning }: Pick<ConnectionOptions, 'redis' | 'queue' | 'onWarning'>,
  signal?: AbortSignal,
): Promise<void> {
  // If a user may not call INFO, the ready check of ioredis says so on the console.
  const client = await connect(redis, { ...IMPATIENT, enableReadyCheck: false }, signal);
  const evictionPolicy = async () => {
    const info = await client.info();
    const field = (name: string) => new RegExp(`^${name}:(.*)$`, 'm').exec(info)?.[1];
    const version = field('redis_version') ?? '';
    if (Number.parseInt(version, 10) < LEAST_MAJOR_VERSION) {
      throw new Error(`It is version ${version}, and BullMQ needs ${LEAST_MAJOR_VERSION}.0 or later`);
    }
    if (field('cluster_enabled') === '1') throw new Error(NO_CLUSTER);
    // A script on two keys of the queue shows up missing permissions, and a cluster behind a proxy.
    const keys = [`bull:${queue}:wait`, `bull:${queue}:active`];
    await client.eval('return redis.call("EXISTS", unpack(KEYS))', keys.length, ...keys).catch((error) => {
      if (refusalOf(error)?.lasting) throw error;
    });
    return field('maxmemory_policy') ?? 'noeviction';
  };
  const policy = await unlessAborted(evictionPolicy(), signal)
    .catch((cause) => Promise.reject(cause instanceof CoppiceError ? cause : unusable(redis, cause)))
    .finally(() => client.disconnect());
  if (policy === 'noeviction') return;
  const problem = `Redis at ${placeOf(redis)} has the eviction policy ${policy}, so it may drop tasks when it is full`;
  onWarning?.(`${problem}. Set its maxmemory-policy to noeviction`);
}
