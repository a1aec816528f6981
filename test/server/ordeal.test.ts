import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { load, TanimotoIndex } from 'coppice';
import { expect, it } from 'vitest';
import { runScript } from '../support/child.js';
import { fingerprintFamilies } from '../support/data.mjs';
import { projectPath, scratchFolder } from '../support/files.js';
import { pairsOf, plainSearch, rowsOf } from '../support/plain-search.js';
import { workloads } from '../support/workloads.mjs';

const scratch = scratchFolder();

it.each(workloads)('$name survives aborts, dying workers, spoiled input, disposal and exit', async ({ name }) => {
  expect(await runScript('test/server/ordeal.mjs', name)).toMatchObject({ code: 42, signal: null, stderr: '' });
});

it.each([
  ['signal', /An abort .* did not stop/],
  ['maxMemory', /with a maxMemory of/],
])('finds out a method that ignores its %s', async (option, complaint) => {
  const outcome = await runScript('test/server/ordeal.mjs', 'hierarchical-average', option);
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(complaint) });
});

it('answers each search from one whole version while rows come and go', async () => {
  const pool = fingerprintFamilies({ rows: 3000, bits: 64, density: 0.3 });
  const [query, options] = [pool.at(0), { threshold: 0 }];
  const index = await TanimotoIndex.build(pool.slice(0, 1000));
  const rows = rowsOf(pool.slice(0, 1000));
  const versions = new Set([String(plainSearch(rows, query, options))]);
  const answers = new Set();
  let changing = true;
  const searchers = Array.from({ length: 4 }, async () => {
    while (changing) answers.add(String(pairsOf(await index.search(query, options))));
  });
  for (let first = 1000; first < 3000; first += 100) {
    await index.add(pool.slice(first, first + 100));
    rows.push(...rowsOf(pool.slice(first, first + 100)));
    versions.add(String(plainSearch(rows, query, options)));
    await index.remove(Array.from({ length: 100 }, (_, i) => first - 1000 + i));
    versions.add(String(plainSearch(rows.fill(undefined, first - 1000, first - 900), query, options)));
  }
  changing = false;
  await Promise.all(searchers);
  expect(answers.size).toBeGreaterThan(1);
  expect([...answers].filter((answer) => !versions.has(answer))).toHaveLength(0);
});

it('leaves a whole file when the process is killed as it saves', async () => {
  const script = `
    import { Fingerprints, TanimotoIndex } from 'coppice';
    const index = await TanimotoIndex.build(Fingerprints.from(new Uint8Array(256 * 30000).fill(5), { bits: 2048 }));
    await index.save(process.argv[1]);
    console.log('saved once');
    for (let i = 0; i < 1000; i++) await index.save(process.argv[1]);`;
  for (const milliseconds of [1, 4, 15]) {
    const child = spawn(process.execPath, ['--input-type=module', '-e', script, scratch('index')], {
      cwd: projectPath(),
    });
    await once(child.stdout, 'data');
    await sleep(milliseconds);
    child.kill('SIGKILL');
    await once(child, 'exit');
    expect((await load(scratch('index'), { verify: true, mmap: false })).size).toBe(30_000);
  }
});
