import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { cpuQuota, memoryLimit } from '../../dist/core/cgroups.js';
import { projectPath, scratchFolder } from '../support/files.js';

const scratch = scratchFolder();
let roots = 0;

/** A folder that stands in for the root of a machine with these cgroups. */
function rootWith(groups, files) {
  const root = `root-${++roots}`;
  const all = [
    ['proc/self/cgroup', groups],
    ...Object.entries(files).map(([path, text]) => [`sys/fs/cgroup/${path}`, text]),
  ];
  for (const [path, text] of all) {
    mkdirSync(dirname(scratch(root, path)), { recursive: true });
    writeFileSync(scratch(root, path), `${text}\n`);
  }
  return scratch(root);
}

/** Runs a script in a process that finds its cgroups under `root`, and returns what it prints. */
function runUnder(root, script) {
  const redirect = `
    const fs = require('node:fs'), { readFileSync } = fs;
    fs.readFileSync = (path, ...rest) =>
      readFileSync(/^\\/(proc|sys)\\//.test(path) ? process.argv[1] + path : path, ...rest);
    require('node:os').availableParallelism = () => 64;
    const coppice = require('coppice');`;
  const options = { cwd: projectPath(), encoding: 'utf8' };
  const { stdout, stderr } = spawnSync(process.execPath, ['-e', redirect + script, root], options);
  expect(stderr).toBe('');
  return stdout.trim();
}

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
  ])('reads the quota with %s', (_, groups, files, cores) => {
    expect(cpuQuota(rootWith(groups, files))).toBe(cores);
  });

  it('follows the CPU affinity', ({ skip }) => {
    const command = ['-c', '0', process.execPath, '-p', 'require("coppice").runtimeInfo().threads'];
    const { stdout, status } = spawnSync('taskset', command, { cwd: projectPath(), encoding: 'utf8' });
    skip(status !== 0, 'needs taskset, and the use of CPU 0');
    expect(stdout).toMatch(/^1\b/);
  });
});

describe.runIf(process.platform === 'linux')('the fits that run at once', () => {
  // A fit that still waits in the queue is in no phase of its own.
  const script = `
    const endless = coppice.Fingerprints.from(new Uint8Array(200000).fill(1), { bits: 8 });
    coppice.TanimotoIndex.build(endless).then((index) => {
      const running = new Set();
      let reports = 0;
      for (let i = 0; i < 9; i++) {
        const onProgress = ({ phase }) => {
          if (phase === 'searching' && !running.has(i)) [reports] = [0, running.add(i)];
          if (running.size < 4 || ++reports < 50) return;
          console.log(String(running.size));
          process.exit();
        };
        index.searchSelf({ k: 1, threads: 1, onProgress });
      }
    });`;

  it.each([
    [1, 4],
    [6, 6],
  ])('are as many as a quota of %i cores allows, and at least four', (cores, fits) => {
    expect(runUnder(rootWith('0::/a/b', { 'a/cpu.max': `${cores}00000 100000` }), script)).toBe(String(fits));
  });
});

describe.runIf(process.platform === 'linux')('the default maxMemory', () => {
  it.each([
    ['no limit', '0::/a', { 'a/memory.max': 'max', 'a/memory.high': 'max' }, Infinity],
    ['a limit above', '0::/a/b/c', { 'a/b/c/memory.max': 'max', 'a/b/memory.max': 9000, 'a/memory.max': 5000 }, 5000],
    ['a throttle', '0::/a', { 'a/memory.max': 5000, 'a/memory.high': 4000 }, 4000],
    [
      'version 1',
      '4:cpu:/\n3:memory:/slurm/job/step',
      {
        'memory/slurm/job/step/memory.limit_in_bytes': '9223372036854771712',
        'memory/slurm/job/memory.limit_in_bytes': 7000,
      },
      7000,
    ],
  ])('reads the limit with %s', (_, groups, files, bytes) => {
    expect(memoryLimit(rootWith(groups, files))).toBe(bytes);
  });

  it('is half the limit of a parent group', () => {
    const script = `
      coppice
        .hierarchical(Array.from({ length: 5000 }, (_, i) => [i]), { linkage: 'average' })
        .catch((error) => console.log(error.message));`;
    expect(runUnder(rootWith('0::/a/b', { 'a/memory.max': 3 << 20 }), script)).toMatch(/maxMemory \(1\.5 MiB\)/);
  });
});
