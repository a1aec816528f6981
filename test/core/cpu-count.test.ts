import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { cpuQuota } from '../../dist/core/cpu-count.js';
import { projectPath, scratchFolder } from '../support/files.js';

const scratch = scratchFolder();

describe.runIf(process.platform === 'linux')('the default thread count', () => {
  it.each([
    ['no cgroups', '', {}, Infinity],
    ['no limit', '0::/a', { 'a/cpu.max': 'max 100000' }, Infinity],
    ['a limit above', '0::/a/b', { 'a/b/cpu.max': '400000 100000', 'a/cpu.max': '150000 100000' }, 1.5],
    [
      'version 1',
      '5:cpuset:/\n4:cpu,cpuacct:/docker/x',
      { 'cpu/cpu.cfs_quota_us': '50000', 'cpu/cpu.cfs_period_us': '100000' },
      0.5,
    ],
    ['version 1, no limit', '4:cpu:/', { 'cpu/cpu.cfs_quota_us': '-1', 'cpu/cpu.cfs_period_us': '100000' }, Infinity],
  ])('reads the quota with %s', (name, groups, files, cores) => {
    const all = [
      ['proc/self/cgroup', groups],
      ...Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, text]),
    ];
    for (const [path, text] of all) {
      mkdirSync(dirname(scratch(name, path)), { recursive: true });
      writeFileSync(scratch(name, path), `${text}\n`);
    }
    expect(cpuQuota(scratch(name))).toBe(cores);
  });

  it('follows the CPU affinity', ({ skip }) => {
    const command = ['-c', '0', process.execPath, '-p', 'require("coppice").runtimeInfo().threads'];
    const { stdout, status } = spawnSync('taskset', command, { cwd: projectPath(), encoding: 'utf8' });
    skip(status !== 0, 'needs taskset, and the use of CPU 0');
    expect(stdout).toMatch(/^1\b/);
  });
});
