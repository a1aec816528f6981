// How much memory there is, and what a call says when it may not have enough.
import { totalmem } from 'node:os';
import { memoryLimit } from './cgroups.js';
import { CoppiceError } from './errors.js';

const UNITS = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];

/** The bytes that the machine, or this process's container, has. */
export function usableMemory(): number {
  const limit = process.platform === 'linux' ? memoryLimit() : Infinity;
  return Math.min(totalmem(), process.constrainedMemory() || Infinity, limit);
}

/** About what Node.js itself takes while it streams a file. */
const STREAMING_BYTES = 128 << 20;

/** What a sort on the disk takes for its buffers, so that the whole process stays within `maxMemory` if it can. */
export function sortingMemory(maxMemory: number, most: number): number {
  return Math.floor(Math.min(most, Math.max((maxMemory - STREAMING_BYTES) / 2, maxMemory / 16, 64 << 10)));
}

/** A size for a message, such as "512 bytes" or "1.5 GiB". native/core/error.cpp writes sizes the same way. */
export function formatBytes(bytes: number): string {
  let [amount, unit] = [bytes, 0];
  for (; amount >= 1024 && unit + 1 < UNITS.length; unit++) amount /= 1024;
  return `${unit === 0 || amount >= 100 ? Math.round(amount) : Number(amount.toPrecision(3))} ${UNITS[unit]}`;
}

/** Refuses a call before it allocates: `what` needs `bytes`, and `advice` says what to do instead. */
export function requireMemory(bytes: number, maxMemory: number, what: string, advice: string): void {
  if (bytes <= maxMemory) return;
  const problem = `${what} needs ${formatBytes(bytes)}, more than maxMemory (${formatBytes(maxMemory)})`;
  throw new CoppiceError('MEMORY_LIMIT', `${problem}. ${advice}`);
}
