import { readFileSync } from 'node:fs';
import { TanimotoIndex } from 'coppice';
import { beforeAll, describe, expect, it } from 'vitest';
import { hitBatches } from '../../dist/cli/hit-batches.js';
import { fingerprintFamilies, overlap } from '../support/data.mjs';
import { molecules, moleculesCsv } from './molecules.mjs';
import { fpsText, records, workspace } from './support.js';

const { path, run, fails, write } = workspace();

describe('search of fingerprints', () => {
  // Narrow rows tie and repeat often, and this many make several batches.
  const fps = fingerprintFamilies({ rows: 1600, bits: 24, density: 0.3, families: 30 });
  write('all.fps', fpsText(fps));
  write('some.fps', fpsText(fps.slice(0, 20)));

  function plainHits(queries, { threshold = 0, k = Infinity, self = false, weights = [1, 1] }) {
    return Array.from({ length: queries }, (_, query) => {
      const hits = Array.from({ length: fps.length }, (_, row) => {
        const { common, a, b } = overlap(fps.at(query), fps.at(row));
        return { row, score: common / (common + weights[0] * (a - common) + weights[1] * (b - common)) || 0 };
      }).filter(({ row, score }) => score >= threshold && !(self && row === query));
      return hits
        .sort((x, y) => y.score - x.score)
        .slice(0, k)
        .map(({ row, score }) => `m${query},m${row},${score}\n`);
    }).flat();
  }

  it.each([
    ['--queries some.fps --threshold 0.5', 20, { threshold: 0.5 }],
    ['--queries some.fps --k 7 --metric dice', 20, { k: 7, weights: [0.5, 0.5] }],
    [
      '--queries some.fps -k 7 -t 0.5 --metric tversky --alpha 1 --beta 0.25',
      20,
      { k: 7, threshold: 0.5, weights: [1, 0.25] },
    ],
    ['--self --threshold 0.75', 1600, { threshold: 0.75, self: true }],
    ['--self --k 2', 1600, { k: 2, self: true }],
  ])('%s gives the hits of a plain scan', async (flags, queries, options) => {
    const { stdout, stderr } = await run(`search all.fps ${flags}`);
    expect(stdout).toBe(`query_id,target_id,score\n${plainHits(queries, options).join('')}`);
    expect(stderr).toBe('');
  });

  it('gives the same from a saved index, from standard input and as JSON', async () => {
    await run('index all.fps --out all.coppice');
    const { stdout } = await run('search all.fps --queries some.fps --k 3');
    expect((await run('search all.coppice --queries - --k 3', readFileSync(path('some.fps')))).stdout).toBe(stdout);
    const hits = JSON.parse((await run('search all.coppice --queries some.fps --k 3 --json')).stdout);
    expect(hits).toEqual(
      records(stdout).map(([query_id, target_id, score]) => ({ query_id, target_id, score: Number(score) })),
    );
  });

  it('passes over the removed rows of an index', async () => {
    const index = await TanimotoIndex.build(fps.slice(0, 4));
    await index.remove([1, 3]);
    await index.save(path('holed.coppice'));
    const hits = records((await run('search holed.coppice --self --k 9')).stdout);
    expect(hits.map(([query, target]) => query + target)).toEqual(['02', '20']);
  });

  it('writes only the header for no queries', async () => {
    write('none.fps', '#FPS1\n#num_bits=24\n');
    expect((await run('search all.fps --queries none.fps --k 1')).stdout).toBe('query_id,target_id,score\n');
  });

  it.each([
    ['--k 1', /exactly one of --query, --queries and --self/],
    ['--self --query C --k 1', /exactly one/],
    ['--self', /--threshold, --k or both/],
    ['--self --k 1 --metric tversky', /alpha and beta/],
  ])('refuses %s', (flags, message) => fails(`search all.fps ${flags}`, 2, message));
});

describe('search of molecules', () => {
  let made: string;
  beforeAll(async () => {
    write('library.csv', `${moleculesCsv}C1CC,broken,none\n`);
    made = (await run('fingerprint library.csv --type path --bits 512 --out library.fps')).stderr;
    await run('index library.fps --out library.coppice');
  });

  it('reports a molecule that does not parse, with its line', () => {
    expect(made).toMatch(new RegExp(`warning: .*line ${molecules.length + 2}.*broken`));
    expect(made).toContain(`Wrote ${molecules.length} fingerprints of 512 bits, and skipped 1 molecule`);
  });

  it("fingerprints a query in the index's own way", async () => {
    const [first, second] = [molecules[5], molecules[100]];
    const { stdout } = await run([
      'search',
      'library.coppice',
      '--k',
      '1',
      '--query',
      first.smiles,
      '--query',
      `${second.smiles} my name`,
    ]);
    expect(records(stdout)).toEqual([
      [first.smiles, first.id, '1'],
      ['my name', second.id, '1'],
    ]);
  });

  it('refuses queries of another type or width', async () => {
    await fails('search library.coppice --query CCO --type morgan --k 1', 1, /Expected fingerprints of type/);
    await fails('search library.coppice --queries some.fps --k 1', 1, /24 bits, not 512/);
  });

  it('describes the index', async () => {
    const info = JSON.parse((await run('info library.coppice --json')).stdout);
    expect(info).toMatchObject({
      kind: 'tanimoto-index',
      rows: molecules.length,
      bits: 512,
      type: expect.stringContaining('RDKit-Fingerprint'),
    });
  });
});

it('keeps batches to about two million hits', async () => {
  const sizes = [];
  const search = async (first, end) => {
    sizes.push(end - first);
    return { offsets: { length: end - first + 1 }, indices: { length: 10_000 * (end - first) }, scores: [] };
  };
  for await (const _ of hitBatches(1000, 1e6, search, { progress() {} }));
  expect(sizes).toEqual([2, 8, 32, 128, 209, 209, 209, 203]);
});
