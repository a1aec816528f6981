import { availableParallelism } from 'node:os';
import { cpuQuota } from './cgroups.js';

/** How many cores this process may really use, within its CPU affinity and its container's quota. */
export function usableCores(): number {
  return Math.min(availableParallelism(), process.platform === 'linux' ? Math.ceil(cpuQuota()) : Infinity);
}
