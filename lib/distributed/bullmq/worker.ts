// BullMQ as an engine: the side that takes tasks and does them.
import { resolve } from 'node:path';
import type { Redis } from 'ioredis';
import { CoppiceError } from '../../core/errors.js';
import { makeFolder } from '../folder.js';
import type { Working } from '../options.js';
import { type TaskDescription, TaskRunner } from '../tasks/runner.js';
import { briefly, channels, connect, loadBullMQ, placeOf, unusable } from './connection.js';
import { toReason } from './failures.js';
import { type Refusal, refusalOf } from './refusals.js';
import { CHECKED, checkRedis } from './suitability.js';

/** A task whose workers die this often is more likely the cause than the victim. */
const MOST_DEATHS = 5;
/** A job's files are let go after this long without a task, so that their space is freed once they are removed. */
const IDLE_MS = 2000;
/**
 * Workers look for lapsed leases at least this often. BullMQ has one such check for a whole queue, and the worker that
 * makes it bars all others for its own interval, so a long lease must not lengthen that.
 */
const MOST_CHECK_INTERVAL_MS = 500;
const REPEAT_WARNING_MS = 60_000;
const RETRY_MS = 500;
const PULSE_MS = 1000;
const PULSE_LASTS_MS = 5000;

/** Does one task at a time, and can stop it. */
class Desk {
  readonly #runner: TaskRunner;
  #current: { job: unknown; controller: AbortController } | undefined;
  #idle: NodeJS.Timeout | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(private readonly options: Working) {
    this.#runner = new TaskRunner(resolve(options.folder));
  }

  /** A task that is stopped ends with no result and no error. If it is still wanted, its coordinator posts it again. */
  work(description: TaskDescription): Promise<void> {
    const done = this.#last.then(() => (this.#closed ? undefined : this.#work(description)));
    this.#last = done.catch(() => {});
    return done;
  }

  cancel(job: string): void {
    if (this.#current?.job === job) this.#current.controller.abort();
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#current?.controller.abort();
    await this.#last;
    clearTimeout(this.#idle);
    this.#runner.release();
  }

  async #work(description: TaskDescription): Promise<void> {
    const { threads, onTask, onWarning } = this.options;
    const [controller, start] = [new AbortController(), performance.now()];
    clearTimeout(this.#idle);
    this.#current = { job: description?.job, controller };
    try {
      const run = { signal: controller.signal, threads, onProgress: undefined };
      if (!(await this.#runner.perform(description, run))) return;
      onTask?.({ job: description.job, task: description.task, seconds: (performance.now() - start) / 1000 });
    } catch (error) {
      if (controller.signal.aborted) return;
      onWarning?.(`A task failed: ${(error as Error).message}`);
      throw new Error(toReason(error));
    } finally {
      this.#current = undefined;
      this.#idle = setTimeout(() => this.#runner.release(), IDLE_MS).unref();
    }
  }
}

function reportOutages(client: Redis, { redis, onWarning }: Working): void {
  let lost = false;
  client.on('reconnecting', () => {
    if (!lost) onWarning?.(`Lost Redis at ${placeOf(redis)}. Trying again until it is back`);
    lost = true;
  });
  client.on('ready', () => {
    if (lost) onWarning?.(`Redis at ${placeOf(redis)} is back`);
    lost = false;
  });
}

/** Warns that Redis refuses commands for now, once a minute for each cause. */
function refusalWarner({ redis, onWarning }: Working): (refusal: Refusal) => void {
  const warnedAt = new Map<string, number>();
  return ({ reason, advice }) => {
    if (performance.now() - (warnedAt.get(advice) ?? -Infinity) < REPEAT_WARNING_MS) return;
    warnedAt.set(advice, performance.now());
    onWarning?.(`Redis at ${placeOf(redis)} refuses a command (${reason}). Trying again. ${advice}`);
  };
}

export interface RunningWorker {
  stop(): Promise<void>;
  /** Rejects if the worker cannot go on. It has then stopped. */
  ended: Promise<void>;
}

/** Resolves once the worker takes tasks. */
export async function startBullMQWorker(options: Working): Promise<RunningWorker> {
  const { redis, queue, lease } = options;
  const { Worker } = loadBullMQ();
  const patient = { maxRetriesPerRequest: null };
  await checkRedis(options);
  const client = await connect(redis, patient);
  const desk = new Desk(options);
  const worker = new Worker<TaskDescription>(queue, (job) => desk.work(job.data), {
    connection: client,
    ...CHECKED,
    autorun: false,
    lockDuration: lease,
    stalledInterval: Math.min(Math.ceil(lease / 4), MOST_CHECK_INTERVAL_MS),
    maxStalledCount: MOST_DEATHS,
    runRetryDelay: RETRY_MS,
  });
  let giveUp: (error: unknown) => void;
  const fatal = new Promise<unknown>((resolve) => (giveUp = resolve));
  const warn = refusalWarner(options);
  let rest: NodeJS.Timeout | undefined;
  const onError = (error: unknown) => {
    // A lost connection is reported once, below. A lost lock only means that the task may be done twice.
    const refusal = refusalOf(error);
    if (!refusal) return;
    if (refusal.lasting) return giveUp(error);
    warn(refusal);
    // BullMQ repeats a refused command at once, which would keep a core and Redis busy.
    if (!worker.isRunning() || worker.isPaused() || worker.closing) return;
    void worker.pause(true);
    rest = setTimeout(() => void worker.resume(), RETRY_MS);
  };
  worker.on('error', onError);
  let listener: Redis | undefined;

  const names = channels(client, queue);
  const beat = () => client.set(names.pulse, 1, 'PX', PULSE_LASTS_MS);
  const pulse = setInterval(() => client.status === 'ready' && beat().catch(onError), PULSE_MS);

  const stop = async () => {
    clearInterval(pulse);
    clearTimeout(rest);
    listener?.disconnect();
    const closed = worker.close(client.status !== 'ready');
    await desk.close();
    await briefly(closed);
    await briefly(worker.disconnect());
    client.disconnect();
  };

  try {
    await makeFolder(options.folder);
    listener = await connect(redis, patient);
    listener.on('message', (_channel, job) => desk.cancel(job));
    await Promise.all([worker.waitUntilReady(), listener.subscribe(names.workers), beat()]);
  } catch (cause) {
    await stop();
    throw cause instanceof CoppiceError ? cause : unusable(redis, cause);
  }
  reportOutages(client, options);
  worker.run().catch((error) => giveUp(error));
  const ended = fatal.then(async (cause) => {
    // Coordinators must not wait for a worker that no longer works.
    await stop();
    throw unusable(redis, cause);
  });
  return { stop, ended };
}
