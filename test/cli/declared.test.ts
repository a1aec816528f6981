// A method that declares itself is on the command line, with no line of its own in lib/cli.
import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { projectPath } from '../support/files.js';
import { BIN, workspace } from './support.js';

const { path, write } = workspace();
write('line.csv', 'x\n0\n1\n4\n5\n');
const dist = (file: string) => JSON.stringify(projectPath('dist', file));
write(
  'gaps.cjs',
  `const { described, number } = require(${dist('core/options.js')});
  require(${dist('core/method.js')}).declareMethod({
    name: 'gaps',
    summary: 'parts rows at wide gaps',
    inputs: ['table'],
    options: { widestGap: described('the widest gap inside a cluster', number(0)) },
    fit: (X, { widestGap, ...run }) => require(${dist('index.js')}).dbscan(X, { eps: widestGap, minPts: 1, ...run }),
    kinds: {},
  });`,
);

function cluster(words: string) {
  const args = ['--require', path('gaps.cjs'), BIN, 'cluster', ...words.split(' ')];
  return spawnSync(process.execPath, args, { cwd: path(), encoding: 'utf8' });
}

it('is in the help, and clusters', () => {
  const { stdout } = cluster('--help');
  expect(stdout).toMatch(/--widest-gap <x> +the widest gap inside a cluster/);
  expect(stdout).toMatch(/gaps +parts rows at wide gaps \(tables\)\n +--widest-gap/);
  expect(cluster('line.csv --method gaps --widest-gap 1').stdout).toBe('id,cluster\n0,0\n1,0\n2,1\n3,1\n');
});

it.each([
  ['--method gaps', /gaps needs --widest-gap/],
  ['--method gaps --widest-gap -1', /at least 0 for --widest-gap but received -1/],
  ['--method classix --widest-gap 1', /--widest-gap is for gaps/],
])('has its flags checked in %s', (words, message) => {
  expect(cluster(`line.csv ${words}`)).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});
