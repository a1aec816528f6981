// The limits that Linux puts on this process. Node.js 20 reads no CPU quota, and only the memory limit of the process's
// own cgroup, but Kubernetes, Slurm and systemd often set theirs on a group above it.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path/posix';

function read(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** Reads a limit from the files of one group. A missing file, "max" and -1 give NaN or at most 0, which mean none. */
type Limit = (file: (name: string) => string) => number;

/** The least limit on this process's cgroup and those above it, in either version of cgroups. */
function leastLimit(root: string, controller: string, limits: { v1: Limit; v2: Limit }): number {
  let least = Infinity;
  for (const line of read(join(root, 'proc/self/cgroup')).split('\n')) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (group === undefined || (controllers !== '' && !controllers.split(',').includes(controller))) continue;
    // A container may see the host's name for its group, with that group mounted at the top. So every level is tried.
    for (let level = join(group); ; level = dirname(level)) {
      const file = (name: string) => read(join(root, 'sys/fs/cgroup', controllers && controller, level, name));
      const limit = (controllers ? limits.v1 : limits.v2)(file);
      if (limit > 0) least = Math.min(least, limit);
      if (level === '/') break;
    }
  }
  return least;
}

/** In cores. */
export function cpuQuota(root = '/'): number {
  return leastLimit(root, 'cpu', {
    v1: (file) => Number(file('cpu.cfs_quota_us')) / Number(file('cpu.cfs_period_us')),
    v2(file) {
      const [quota, period] = file('cpu.max').split(' ');
      return Number(quota) / Number(period);
    },
  });
}

/** In bytes. Past `memory.high` a process is not killed, but it is slowed to a crawl. */
export function memoryLimit(root = '/'): number {
  return leastLimit(root, 'memory', {
    v1: (file) => Number(file('memory.limit_in_bytes')),
    v2: (file) => Math.min(...['memory.max', 'memory.high'].map((name) => Number(file(name)) || Infinity)),
  });
}
