// How many cores this process may really use. Node 20 counts its CPU affinity, but not a container's quota.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path/posix';

function read(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** A missing file, "max" and -1 all mean no limit. */
function coresOf(quota: string, period: string): number {
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Infinity;
}

/** The least CPU quota, in cores, on this process's cgroup and those above it, in either version of cgroups. */
export function cpuQuota(root = '/'): number {
  let least = Infinity;
  for (const line of read(join(root, 'proc/self/cgroup')).split('\n')) {
    const [, controllers, group] = /^\d+:([^:]*):(\/.*)$/.exec(line) ?? [];
    if (group === undefined || (controllers !== '' && !controllers.split(',').includes('cpu'))) continue;
    // A container may see the host's name for its group, with that group mounted at the top. So every level is tried.
    for (let level = join(group); ; level = dirname(level)) {
      const file = (name: string) => read(join(root, 'sys/fs/cgroup', controllers && 'cpu', level, name));
      const [quota, period] = controllers
        ? [file('cpu.cfs_quota_us'), file('cpu.cfs_period_us')]
        : file('cpu.max').split(' ');
      least = Math.min(least, coresOf(quota, period));
      if (level === '/') break;
    }
  }
  return least;
}

export function usableCores(): number {
  return Math.min(availableParallelism(), process.platform === 'linux' ? Math.ceil(cpuQuota()) : Infinity);
}
