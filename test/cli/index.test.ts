// `coppice index` on many files, in little memory, and when things go wrong.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { TanimotoIndex } from 'coppice';
import { readFingerprints } from 'coppice/io';
import { beforeAll, describe, expect, it } from 'vitest';
import { same } from '../distributed/support.js';
import { fingerprintFamilies } from '../support/data.mjs';
import { BIN, fpsText, workspace } from './support.js';

const { path, start, run, fails, write } = workspace();
const fps = fingerprintFamilies({ rows: 9000, bits: 512, density: 0.1 });
write('all.fps', fpsText(fps));
for (const first of [0, 3000, 6000])
  write(
    `${first}.fps`,
    fpsText(fps.slice(first, first + 3000), (row) => `m${first + row}`),
  );

it('makes of many files, in little memory, the index of them all', async () => {
  const { stderr } = await run('index 0.fps 3000.fps 6000.fps --max-memory 1M --out joined.coppice');
  expect(stderr).toMatch(/^Indexed 9,000 fingerprints/);
  const whole = await TanimotoIndex.build(await readFingerprints(path('all.fps')));
  same(readFileSync(path('joined.coppice')), Buffer.from(await whole.serialize()));
});

describe('an older index', () => {
  let old: Buffer;
  beforeAll(async () => {
    mkdirSync(path('kept'));
    await run('index 0.fps --out kept/index');
    old = readFileSync(path('kept', 'index'));
  });
  const expectUntouched = () => {
    expect(readdirSync(path('kept'))).toEqual(['index']);
    same(readFileSync(path('kept', 'index')), old);
  };

  it.each([
    ['all.fps narrow.fps', /narrow.fps.*64 bits.*512 bits/],
    ['all.fps absent.fps', /Cannot read absent.fps/],
    ['all.fps --max-memory 10K', /needs 1 MiB, more than --max-memory/],
  ])('outlasts "coppice index %s"', async (input, message) => {
    write('narrow.fps', fpsText(fingerprintFamilies({ rows: 3, bits: 64 })));
    await fails(`index ${input} --out kept/index`, 1, message);
    expectUntouched();
  });

  // A limit on the size of files fails a write just where a full disk would.
  it.skipIf(process.platform === 'win32').each([
    ['1M', /Cannot write a scratch file in kept: /],
    ['1G', /Cannot write kept\/index: /],
  ])('outlasts a disk that fills with --max-memory %s', (memory, message) => {
    const command = [process.execPath, BIN, 'index', 'all.fps', '--max-memory', memory, '--out', 'kept/index'];
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 400; exec "$@"', 'sh', ...command], { cwd: path() });
    expect([status, String(stderr)]).toEqual([1, expect.stringMatching(message)]);
    expectUntouched();
  });

  it('outlasts a kill, which leaves no scratch file', async () => {
    const { child, ended } = start('index - --max-memory 1M --out kept/index');
    // Once all this has been taken from the pipe, most of it is in scratch files.
    await new Promise((done) => child.stdin.write(fpsText(fps).repeat(4), done));
    child.kill('SIGKILL');
    await ended;
    expectUntouched();
  });
});
