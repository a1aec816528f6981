// `pick` and `split`. The library's answers are checked against plain versions in test/select.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { type Fingerprints, pick } from 'coppice';
import { fingerprintSmiles } from 'coppice/io';
import { beforeAll, describe, expect, it } from 'vitest';
import { molecules } from './molecules.mjs';
import { objects, tanimoto, workspace } from './support';

const { path, attempt, run, fails, write } = workspace();
const read = (name) => readFileSync(path(name), 'utf8');
const rowsOf = async (command, input = undefined) => objects((await run(command, input)).stdout);
const lines = molecules.map(({ smiles, id }) => `${smiles} ${id}\n`);
const rowOf = (id) => molecules.findIndex((molecule) => molecule.id === id);
const STOCK = 60;
let fps: Fingerprints;

beforeAll(async () => {
  fps = await fingerprintSmiles(molecules.map(({ smiles }) => smiles));
  write('all.smi', lines.join(''));
  write('faulty.smi', `C( broken\n${lines.join('')}`);
  write('stock.smi', lines.slice(0, STOCK).join(''));
  write('offer.smi', lines.slice(STOCK).join(''));
  write('line.csv', 'id,x,y\na,0,0\nb,1,0\nc,10,0\nd,4,3\n');
  write('done.csv', 'y,x,id\n0,9,old\n');
});

describe('pick', () => {
  it.each([
    ['--count 12', { count: 12 }],
    ['--threshold 0.4', { threshold: 0.4 }],
    ['--method leader --threshold 0.5', { method: 'leader' as const, threshold: 0.5 }],
  ])("writes the library's picks for %s, each with its nearest earlier one", async (args, options) => {
    const rows = await rowsOf(`pick all.smi ${args}`);
    const picks = [...(await pick(fps, options)).indices];
    expect(rows.map(({ id }) => rowOf(id))).toEqual(picks);
    expect(rows[0]).toMatchObject({ nearest_similarity: '', nearest_id: '' });
    for (const [i, row] of [...rows.entries()].slice(1)) {
      const highest = Math.max(...picks.slice(0, i).map((earlier) => tanimoto(fps, earlier, picks[i])));
      expect([Number(row.nearest_similarity), tanimoto(fps, rowOf(row.nearest_id), picks[i])]).toEqual([
        highest,
        highest,
      ]);
    }
  });

  it('keeps away from a library, as a file, an index or a pipe', async () => {
    const { stdout } = await run('pick offer.smi --count 20 --against stock.smi');
    const { indices } = await pick(fps.slice(STOCK), { count: 20, against: fps.slice(0, STOCK) });
    const rows = objects(stdout);
    expect(rows.map(({ id }) => rowOf(id) - STOCK)).toEqual([...indices]);
    for (const row of rows) {
      expect(row.nearest_in).toBe(rowOf(row.nearest_id) < STOCK ? 'library' : 'picks');
      expect(Number(row.nearest_similarity)).toBe(tanimoto(fps, rowOf(row.id), rowOf(row.nearest_id)));
    }
    await run('index stock.smi --out stock.index');
    const piped = await rowsOf('pick - --count 20 --against stock.index --with-columns smiles', read('offer.smi'));
    expect(piped).toEqual(rows.map((row) => ({ ...row, smiles: molecules[rowOf(row.id)].smiles })));
    expect((await run('pick offer.smi --count 20 --against -', read('stock.smi'))).stdout).toBe(stdout);
  });

  it('writes the records of the picks, and draws them', async () => {
    await run('pick faulty.smi --count 4 --out picks.smi --report picks.html');
    const { indices } = await pick(fps, { count: 4 });
    const written = read('picks.smi').split('\n').slice(0, -1);
    expect(written.map((line) => `${line.split('\t')[0]}\n`)).toEqual(Array.from(indices, (row) => lines[row]));
    const cards = read('picks.html').match(/<figure class="card.*?<\/figure>/gs);
    expect(cards).toEqual(Array.from(indices, (row) => expect.stringMatching(`<svg[^]*${molecules[row].id}<`)));
  });

  it('picks the rows of a table, and finds the columns of a library by name', async () => {
    expect((await run('pick line.csv --count 3')).stdout).toBe('id,nearest_distance,nearest_id\na,,\nc,10,a\nd,5,a\n');
    expect(await rowsOf('pick line.csv --threshold 2 --against done.csv --metric manhattan')).toEqual([
      { id: 'a', nearest_distance: '9', nearest_id: 'old', nearest_in: 'library' },
      { id: 'd', nearest_distance: '7', nearest_id: 'a', nearest_in: 'picks' },
    ]);
    // The library is scaled by the input's spread.
    const [first] = await rowsOf('pick line.csv --count 1 --against done.csv --standardize');
    expect([first.id, Number(first.nearest_distance)]).toEqual([
      'd',
      expect.closeTo(Math.sqrt(25 / 15.1875 + 9 / 1.6875), 9),
    ]);
  });

  it('gives all rows for a count above them, and says so', async () => {
    const { stdout, stderr } = await run('pick line.csv --count 9');
    expect([objects(stdout).length, stderr]).toEqual([4, expect.stringContaining('only 4, so all were picked')]);
  });

  it('refuses bad input before any work', async () => {
    await run('index stock.smi --bits 1024 --out narrow.index');
    await run('fingerprint stock.smi --morgan-radius 3 --out wide.fps');
    // The molecule that does not parse would be reported first.
    await fails('pick faulty.smi --count 3 --against narrow.index', 1, /^error: narrow.index has .*1024/);
    await fails('pick faulty.smi --count 3 --against wide.fps', 1, /^error: wide.fps.*radius=3/);
    await fails('pick faulty.smi --count 3 --against nowhere.smi', 1, /^error: .*nowhere.smi/);
    await fails('pick faulty.smi --count 3 --against line.csv', 1, /^error: .*line.csv/);
    await fails('pick line.csv --count 3 --against stock.smi', 1, /^error: stock.smi holds molecules/);
    await fails('pick faulty.smi', 2, /--count, --threshold or both/);
    await fails('pick faulty.smi --method leader --count 3', 2, /needs --threshold/);
    await fails('pick faulty.smi --threshold 35', 2, /^error: .*from 0 to 1/);
    await fails('pick wide.fps --count 3 --report no.html', 1, /only fingerprints/);
  });
});

describe('split', () => {
  function highestAcross(rows) {
    const kept = rows.filter(({ part }) => part !== 'dropped').map(({ id, part }) => ({ row: rowOf(id), part }));
    const highestOf = (a) => Math.max(...kept.map((b) => (a.part === b.part ? 0 : tanimoto(fps, a.row, b.row))));
    return Math.max(...kept.map(highestOf));
  }

  it.each([
    ['--threshold 0.5 --fractions 0.8,0.2', ['train', 'test']],
    ['--threshold 0.85', ['train', 'validation', 'test']],
    ['--threshold 0.85 --folds 3', ['fold0', 'fold1', 'fold2']],
  ])('leaks nothing for %s, and states the sizes and the similarity that remains', async (args, names) => {
    const { stdout, stderr } = await run(`split all.smi ${args} --json`);
    const rows = JSON.parse(stdout);
    const { summary } = JSON.parse(stderr.trim().split('\n').at(-1));
    expect(rows.map(({ id }) => id)).toEqual(molecules.map(({ id }) => id));
    expect(summary.sizes).toEqual(
      Object.fromEntries(names.map((name) => [name, rows.filter(({ part }) => part === name).length])),
    );
    expect(summary.highestSimilarity).toBe(highestAcross(rows));
    expect(summary.highestSimilarity).toBeLessThan(summary.threshold);
  });

  it('names a threshold that works, or drops and lists molecules', async () => {
    const command = 'split stock.smi --fractions 0.5,0.5 --threshold';
    const { stderr } = await attempt(`${command} 0.7`);
    expect(stderr).toMatch(/largest connected group holds \d+ of the 60 molecules.*--drop/);
    await run(`${command} ${/would work is (0\.\d+)/.exec(stderr)[1]}`);

    const dropping = await run(`${command} 0.7 --drop`);
    const rows = objects(dropping.stdout);
    const dropped = rows.filter(({ part }) => part === 'dropped');
    expect(highestAcross(rows)).toBeLessThan(0.7);
    expect(dropping.stderr).toMatch(new RegExp(`Dropped ${dropped.length} bridging.*: ${dropped[0].id}`));
  });

  it("writes each part's own records, in the input's format", async () => {
    const args = '--threshold 0.5 --fractions 0.8,0.2';
    const parts = (await rowsOf(`split all.smi ${args}`)).map(({ part }) => part);
    const cells = molecules.map(({ smiles, id }, row) => `${id};${smiles};-${row},5;=A1\n`);
    const header = 'name;smiles;logS;note\n';
    await run(`split faulty.smi ${args} --out-dir smi`);
    await run(`split - ${args} --out-dir csv`, header + cells.join(''));
    for (const part of ['train', 'test']) {
      const of = (list) => list.filter((_, row) => parts[row] === part).join('');
      expect([read(`smi/${part}.smi`), read(`csv/${part}.csv`)]).toEqual([of(lines), header + of(cells)]);
    }
    expect(readdirSync(path('smi'))).toEqual(['test.smi', 'train.smi']);
    expect((await run('split all.smi --threshold 0.85 --folds 2 --out-dir smi')).stderr).toContain(
      'also holds test.smi',
    );
  });

  it('refuses bad input before any work, and leaves no folder', async () => {
    await fails('split faulty.smi --threshold 0.5 --fractions 0.8,0.1', 2, /^error: .*--fractions/);
    await fails('split faulty.smi --threshold 0.5 --fractions 0.5,0.5 --folds 2', 2, /cannot be used with/);
    await fails('split all.smi --threshold 60', 2, /^error: .*--threshold/);
    await fails('split faulty.smi --threshold 0.5 --with-columns Ki --out-dir none', 2, /^error: .*"Ki"/);
    await fails('split all.smi --threshold 0.05 --out-dir none', 1, /largest connected group/);
    expect(existsSync(path('none'))).toBe(false);
  });
});
