import { readFileSync } from 'node:fs';
import { butina } from 'coppice';
import { expect, it } from 'vitest';
import { fpsText, tableCsv, workspace } from '../cli/support.js';
import { blobs, fingerprintFamilies, overlap } from '../support/data.mjs';

const { path, run, fails, write } = workspace();
const fps = fingerprintFamilies({ rows: 200, bits: 256, families: 4 });
write('t.csv', tableCsv(blobs({ rows: 200, cols: 4, clusters: 4, seed: 2 })));
write('m.fps', fpsText(fps));

it.each([
  ['t.csv --label kind', /Chose --method kmeans --k 4 /],
  ['m.fps', /Chose --method classix --radius [\d.]+ --min-pts 4/],
  ['t.csv --label kind -m classix --radius=auto', /Chose --radius/],
  ['t.csv --label kind -m kauri', /Chose --k 4 --max-leaves 4/],
  ['t.csv --label kind -m gmm -k 2..3 --max-leaves 50', /Chose --k 3/],
  ['t.csv --label kind -m gemini --k auto --max-epochs 3', /Chose --k 4. That is the choice of k-means/],
])('cluster %s says what it chose, and the command that repeats it', async (flags, chosen) => {
  const { stdout, stderr } = await run(`cluster ${flags}`);
  expect(stderr).toMatch(chosen);
  const again = await run(stderr.match(/To repeat it: coppice (.*)/)[1]);
  expect(again.stdout).toBe(stdout);
  expect(again.stderr).not.toMatch(/Chose/);
});

it('keeps the choice in the saved model, and its curves in the report', async () => {
  await run('cluster t.csv --label kind --save t.coppice --report t.html');
  expect((await run('info t.coppice')).stdout).toMatch(/Chose --method kmeans --k 4/);
  expect(readFileSync(path('t.html'), 'utf8')).toMatch(/<section id="choice">.*Valley score.*k = 4<\/text>/s);
});

it("refuses a method's flag with no method, and words a warning in flags", async () => {
  await fails('cluster t.csv --radius 0.3', 2, /--radius is for classix, so it needs --method/);
  expect((await run('cluster m.fps -m classix --radius 1')).stderr).toMatch(/warning: One cluster .* Lower --radius/);
});

it('suggests from the similarities and the clusters of molecules', async () => {
  const { nearest, butina: sweep, command } = JSON.parse((await run('suggest m.fps --json --report m.html')).stdout);
  const rows = Array.from({ length: fps.length }, (_, row) => row);
  const similarity = (i, j) => {
    const { common, a, b } = overlap(fps.at(i), fps.at(j));
    return i === j ? 0 : common / (a + b - common);
  };
  const plain = rows.map((i) => Math.max(...rows.map((j) => similarity(i, j)))).sort((a, b) => a - b);
  expect(nearest.percentiles).toContainEqual({ percentile: 50, similarity: expect.closeTo(plain[99], 6) });
  const { sizes } = await butina(fps, { threshold: 0.8 });
  expect(sweep.trials).toContainEqual({
    threshold: 0.8,
    clusters: sizes.length,
    singletons: sizes.filter((size) => size === 1).length,
    largest: Math.max(...sizes),
  });
  expect(command).toMatch(/^coppice cluster m.fps --method classix --radius/);
  expect(readFileSync(path('m.html'), 'utf8').match(/<svg /g)).toHaveLength(3);
});

it('suggests a command for a table, below its sweeps', async () => {
  const { stdout } = await run('suggest t.csv --label kind');
  expect(stdout).toMatch(/silhouette\n(.*\n)* +4 +0\.\d+ {2}<\n/);
  expect((await run(stdout.match(/Suggested: coppice (.*)/)[1])).stderr).toMatch(/200 rows in 4 clusters/);
});
