// The flags that distribute a command over many machines. This file is loaded at start, and the rest of the folder only
// when one of them is given.
import { join } from 'node:path';
import { InvalidArgumentError, type Option } from 'commander';
import type { Shard } from '../../distributed/parts.js';
import { flagOf, usageError } from '../failure.js';
import { decimal, flag, wholeFrom } from '../flags.js';
import type { Session } from '../session.js';

export interface ConnectionFlags {
  redis?: string;
  folder?: string;
  queue?: string;
}

export interface DistributionFlags extends ConnectionFlags {
  tasks?: number;
  /** In milliseconds, though it is typed in seconds. */
  timeout?: number;
  keep?: boolean;
  shard?: Shard;
}

const MOST_SHARDS = 1 << 20;

function shard(text: string): Shard {
  const [shard, shards] = (/^(\d+)\/(\d+)$/.exec(text) ?? []).slice(1).map(Number);
  if (shard >= 1 && shard <= shards && shards <= MOST_SHARDS) return { shard, shards };
  throw new InvalidArgumentError(`Expected i/n, such as 3/8, with i from 1 to n and n at most ${MOST_SHARDS}.`);
}

export function milliseconds(least: number, most: number): (seconds: string) => number {
  return (text) => {
    const seconds = decimal(text);
    if (seconds >= least && seconds <= most) return Math.round(1000 * seconds);
    throw new InvalidArgumentError(`Expected ${least} to ${most} seconds.`);
  };
}

export const meetingFlags = (): Option[] => [
  flag('--folder <folder>', 'the folder that the command and its workers share (default: ~/.coppice/jobs)'),
  flag('--queue <name>', 'the BullMQ queue; use one for each shared folder (default: coppice)'),
];

export const distributionFlags = (): Option[] => [
  flag('--redis <url>', 'give the work to each "coppice worker" at this Redis'),
  ...meetingFlags(),
  flag('--tasks <n>', 'the most tasks to make (default: 16 to 32768, by the work)', wholeFrom(1)),
  flag('--timeout <seconds>', 'how long to go on with no worker or no Redis (default: 30)', milliseconds(0, 1e7)),
  flag('--keep', "leave the job's files in the folder, so that the same command finds its tasks done"),
  flag('--shard <i/n>', 'with no Redis: do share i of n, from 1, and write it to --out for "coppice merge"', shard),
];

export function checkDistributionFlags(flags: DistributionFlags & { out?: string }): void {
  const stray = (['folder', 'queue', 'tasks', 'timeout', 'keep'] as const).find((name) => flags[name] !== undefined);
  if (stray && flags.redis === undefined) throw usageError(`${flagOf(stray)} needs --redis`);
  if (!flags.shard) return;
  if (flags.redis !== undefined) throw usageError('Give --redis or --shard, but not both');
  if (flags.out === undefined || flags.out === '-') throw usageError('--shard needs --out, with a file for the part');
}

/** The default folder is the same from any directory, and on most clusters from any machine. */
export function connectionOptions({ redis, folder, queue }: ConnectionFlags, session: Session) {
  const { homedir } = require('node:os') as typeof import('node:os');
  const onWarning = (message: string) => session.warn(message);
  return { redis, folder: folder ?? join(homedir(), '.coppice', 'jobs'), queue, onWarning };
}
