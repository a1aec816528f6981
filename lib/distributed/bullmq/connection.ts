// Loads BullMQ, which is optional, and opens connections to Redis.
import { isIP } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis, RedisOptions } from 'ioredis';
import { CoppiceError, unlessAborted } from '../../core/errors.js';
import { refusalOf } from './refusals.js';

const CONNECT_TIMEOUT_MS = 5000;
const STEP_MS = 250;
const RECONNECT_MS = 200;

/** A command fails when Redis is away or frozen, and does not wait for its return. */
export const IMPATIENT = { maxRetriesPerRequest: 0, commandTimeout: 5000 };

/** `load` spells the name out again, because a file tracer cannot follow a variable. */
function loadPeer<Module>(name: string, load: () => Module): Module {
  try {
    require.resolve(name);
  } catch (cause) {
    const message = `Working through Redis needs the package ${name}. Install it: npm install bullmq ioredis`;
    throw new CoppiceError('UNAVAILABLE', message, { cause });
  }
  return load();
}

export const loadBullMQ = () => loadPeer<typeof import('bullmq')>('bullmq', () => require('bullmq'));

/** A URL for a message, without its password. */
export function placeOf(url: string): string {
  const { protocol, host, pathname } = new URL(url);
  return `${protocol}//${host}${pathname}`;
}

/** Redis answers, but refuses what is needed: it is too old, or the user lacks a permission. */
export function unusable(url: string, cause: unknown): CoppiceError {
  const refusal = refusalOf(cause);
  const why = refusal ? `${refusal.reason}. ${refusal.advice}` : (cause as Error).message;
  return new CoppiceError('UNAVAILABLE', `Cannot use Redis at ${placeOf(url)}: ${why}`, { cause });
}

/** ioredis lets the parameters of a URL override its options, and sends no server name for TLS unless it is given one. */
function createClient(url: string, options: RedisOptions): Redis {
  const { Redis } = loadPeer<typeof import('ioredis')>('ioredis', () => require('ioredis'));
  const own = { ...options, lazyConnect: true, retryStrategy: () => RECONNECT_MS, disconnectTimeout: 100 };
  const address = new URL(url);
  for (const name of Object.keys(own)) address.searchParams.delete(name);
  const host = address.hostname.replace(/^\[|\]$/g, '');
  const tls = address.protocol === 'rediss:' && !isIP(host) ? { tls: { servername: host } } : {};
  return new Redis(address.href, { ...own, ...tls }) as Redis;
}

/** Fails if Redis does not answer now. Once connected, it connects again whenever the connection is lost. */
export async function connect(url: string, options: RedisOptions, signal?: AbortSignal): Promise<Redis> {
  const client = createClient(url, options);
  let reason: Error | undefined;
  client.on('error', (error) => (reason ??= error));
  const silence = async () => {
    // In steps, so that time in which this process could not listen does not count against Redis.
    for (let step = 0; step < CONNECT_TIMEOUT_MS / STEP_MS; step++) await sleep(STEP_MS, undefined, { ref: false });
    throw new Error('it does not answer');
  };
  try {
    await unlessAborted(Promise.race([client.connect().then(() => client.info('server')), silence()]), signal);
    // A database that cannot be selected is only reported, and the connection goes on in another.
    if (reason) throw reason;
    return client;
  } catch (error) {
    client.disconnect();
    if (error instanceof CoppiceError) throw error;
    const cause = (reason ?? error) as NodeJS.ErrnoException;
    if (refusalOf(cause)) throw unusable(url, cause);
    throw new CoppiceError('UNAVAILABLE', `Cannot reach Redis at ${placeOf(url)}: ${cause.message || cause.code}`, {
      cause,
    });
  }
}

/**
 * Subscribers vanish with their processes, so counting them tells who is there. Workers listen on the first channel
 * for the names of cancelled jobs, and a job's coordinators on the second for nothing. Channels span databases.
 * A frozen or cut-off machine stays subscribed for minutes, so workers also keep renewing the key `pulse`.
 */
export function channels(client: Redis, queue: string) {
  const prefix = `coppice:${client.options.db ?? 0}:${queue}`;
  return {
    workers: `${prefix}:workers`,
    pulse: `${prefix}:pulse`,
    probe: `${prefix}:probe`,
    coordinators: (job: string) => `${prefix}:${job}`,
  };
}

/** Waits for tidying up, but not for long, and not for its success: Redis may be gone. */
export async function briefly(work: Promise<unknown>, ms = 300): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([work.catch(() => {}), new Promise((done) => (timer = setTimeout(done, ms)))]);
  clearTimeout(timer);
}
