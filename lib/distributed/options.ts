import { CoppiceError } from '../core/errors.js';
import { type RunOptions, runSchema } from '../core/jobs.js';
import { boolean, type Check, callback, check, integer, optional, type Parsed, withDefault } from '../core/options.js';
import { toPath } from '../core/persistence.js';

/** Where a coordinator and its workers meet. */
export interface ConnectionOptions {
  /** A `redis://` or `rediss://` URL, which may hold a user, a password and a database number. */
  redis: string;
  /** A folder that the coordinator and all workers share, perhaps under different paths. It is made if it is absent. */
  folder: string | URL;
  /** The name of the BullMQ queue. Use one queue for each shared folder. Default `'coppice'`. */
  queue?: string;
  /** Told of what goes wrong without ending the work, such as a wait for workers or for Redis. */
  onWarning?: (message: string) => void;
}

/** What every call that uses workers takes. `threads` is for the coordinator's own part of the work. */
export interface DistributedOptions extends ConnectionOptions, RunOptions {
  /** How many milliseconds to go on with no worker, no Redis or no results in sight, before failing. Default 30,000. */
  timeout?: number;
  /** Leave the job's files in the folder after success, so that the same call finds its tasks done. Default false. */
  keep?: boolean;
}

/** What the calls on fingerprints take. */
export interface TiledOptions extends DistributedOptions {
  /** The most tasks to divide the work into. By default each takes about a second, and there are 16 to 32,768. */
  tasks?: number;
  /** The bytes that the coordinator may use for hits or neighbours. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** A task that a worker has finished. */
export interface TaskReport {
  /** The name of the job, and of its folder. */
  job: string;
  task: number;
  seconds: number;
}

export interface WorkerOptions extends ConnectionOptions {
  /** How many threads each task uses; by default, all cores. A worker does one task at a time. */
  threads?: number;
  /** How many milliseconds after this worker dies its task may go to another. Default 10,000. */
  lease?: number;
  /** Called after each task that it has done. */
  onTask?: (report: TaskReport) => void;
}

function decodes(text: string): boolean {
  try {
    decodeURIComponent(text);
    return true;
  } catch {
    return false;
  }
}

/** The messages leave the value out, for it may hold a password. */
const redisUrl: Check<string> = (value, name) => {
  const refuse = (message: string) => new CoppiceError('INVALID_OPTION', message);
  const url = typeof value === 'string' && URL.canParse(value) ? new URL(value) : undefined;
  const encoding = `The user and password in ${name} must be percent-encoded: write % as %25, # as %23, / as %2F and ? as %3F`;
  if (!url?.hostname || !/^rediss?:$/.test(url.protocol) || !/^(\/\d*)?$/.test(url.pathname)) {
    const hint = typeof value === 'string' && value.includes('@') ? `. ${encoding}` : '';
    throw refuse(`Expected a URL such as redis://host:6379 for ${name} but received something else${hint}`);
  }
  if (!decodes(url.username) || !decodes(url.password)) throw refuse(encoding);
  if (url.searchParams.getAll('keyPrefix').some(Boolean)) {
    throw refuse(`BullMQ cannot work with keyPrefix in ${name}. To keep its keys apart, choose a queue or a database`);
  }
  return url.href;
};

const isPath = check<string | URL>(
  'a path',
  (value) => value instanceof URL || (typeof value === 'string' && value !== ''),
);

const connectionSchema = {
  redis: redisUrl,
  folder: (value: unknown, name: string) => toPath(isPath(value, name)),
  queue: withDefault(
    check<string>(
      'a name of letters, digits, ".", "_" and "-"',
      (name) => typeof name === 'string' && /^[\w.-]+$/.test(name),
    ),
    'coppice',
  ),
  onWarning: optional(callback<(message: string) => void>()),
};

/** @internal */
export const coordinationSchema = {
  ...connectionSchema,
  ...runSchema,
  timeout: withDefault(
    check<number>('a number of at least 0', (ms) => typeof ms === 'number' && ms >= 0),
    30_000,
  ),
  keep: withDefault(boolean, false),
};

/** @internal */
export const tiledSchema = {
  ...coordinationSchema,
  tasks: optional(integer(1, 1 << 20)),
};

/** @internal */
export const workerSchema = {
  ...connectionSchema,
  threads: runSchema.threads,
  lease: withDefault(integer(100, 86_400_000), 10_000),
  onTask: optional(callback<(report: TaskReport) => void>()),
};

/** @internal */
export type Coordination = Parsed<typeof coordinationSchema>;
/** @internal */
export type Working = Parsed<typeof workerSchema>;
