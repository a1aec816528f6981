// The input's own records in the output: each must be that of its row, whatever was skipped or repeats.
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync, gzipSync } from 'node:zlib';
import { readMolecules } from 'coppice/io';
import { beforeAll, describe, expect, it } from 'vitest';
import { hexRows } from '../io/support';
import { projectPath } from '../support/files.js';
import { molecules } from './molecules.mjs';
import { labelsOf, objects, records, workspace } from './support';

const { path, run, fails, write } = workspace();
const read = (name) => readFileSync(path(name), 'utf8');
const moleculesOf = async (text) => (await readMolecules(Buffer.from(text), { onWarning() {} })).fingerprints;

/** Ids repeat, and every 17th record has no structure. */
const hits = molecules.map(({ smiles, series }, row) => ({
  smiles: row % 17 === 0 ? '' : smiles,
  id: series,
  row: String(row),
  note: ['plain', 'a, b', 'say "no"', 'two\nlines', '', 'größer', '-1.5'][row % 7],
}));
const parsed = hits.filter((_, row) => row % 17 !== 0);
const csvOf = (rows) =>
  `smiles,id,row,note\n${rows.map(({ note, ...rest }) => `${Object.values(rest)},${/[",\n]/.test(note) ? `"${note.replaceAll('"', '""')}"` : note}\n`).join('')}`;

function molblock(title, atoms) {
  const pad = (number) => String(number).padStart(3);
  const lines = [
    ...[title, '  by a test', '', `${pad(atoms.length)}${pad(atoms.length - 1)}  0  0  0  0  0  0  0  0999 V2000`],
    ...atoms.map((atom, i) => `${pad(i)}.2500    0.0000    0.0000 ${atom.padEnd(3)} 0  0`.padStart(41 - 1)),
    ...atoms.slice(1).map((_, i) => `${pad(i + 1)}${pad(i + 2)}  1  0`),
  ];
  return `${lines.join('\n')}\nM  END\n`;
}
const sdRecords = [
  `${molblock('same', [...'CCCO'])}>  <IC50>  (1)\n12\n\n> <cluster>\nold\n\n`,
  `${molblock('broken', [...'CFC'])}> <IC50>\n1\n\n`,
  `${molblock('same', [...'CCCCO'])}> <IC50>\n3\n\n> <remark>\nfirst line\nsecond line\n\n`,
  molblock('bare', [...'NNN']),
];
const sdText = (list) => list.map((record) => `${record}$$$$\n`).join('');

beforeAll(() => {
  write('hits.csv', csvOf(hits));
  write('first.csv.gz', gzipSync(csvOf(hits.slice(0, 100))));
  write('rest.csv', csvOf(hits.slice(100)));
  write('hits.sdf', sdText(sdRecords));
  write('few.smi', '# a comment\nOCC ethanol\n\nC( broken\nC1=CC=CC=C1 |c:0,2,4| benzene, dry\nNCC\n');
  write('gaps.csv', 'id,x,y,tag\na,0,0,t0\na,,1,t1\nb,1,0,t2\nb,9,9,t3\nc,9,,t4\nc,8,9,t5\n');
  cpSync(projectPath('test/fixtures/io/containers'), path('containers'), { recursive: true });
  cpSync(projectPath('test/fixtures/io/cases/molecules'), path('cases'), { recursive: true });
});

describe('--with-columns', () => {
  it.each([
    ['a file', 'hits.csv --method butina'],
    ['several files, one compressed', 'first.csv.gz rest.csv --method butina'],
    ['a pipe', '- --method butina'],
    ['a method that streams', '- --method bitbirch'],
  ])('gives each row its own cells, from %s', async (_, args) => {
    const [plain, joined] = await Promise.all(
      ['', '--with-columns all'].map((more) => run(`cluster ${args} ${more}`, csvOf(hits))),
    );
    const labels = labelsOf(plain.stdout);
    expect(plain.stdout).toMatch(/^id,cluster\n/);
    expect(joined.stdout).toMatch(/^id,cluster,smiles,row,note\n/);
    expect(objects(joined.stdout)).toEqual(parsed.map((hit, i) => ({ ...hit, cluster: String(labels[i]) })));
    expect(joined.stderr).toBe(plain.stderr);
  });

  it('keeps its place over many blocks of a file', async () => {
    const lines = Array.from({ length: 30_000 }, (_, i) => {
      const tag = i % 4999 === 0 ? `"t,${i}"` : i % 1013 === 0 ? `é${i}` : `t${i}`;
      return `${i % 701 === 0 ? '' : i % 9},${i},${tag}\r\n${i % 2500 === 0 ? '\r\n' : ''}`;
    });
    write('long.csv', `x,id,tag\r\n${lines.join('')}`);
    const { stdout } = await run('cluster long.csv --method kmeans --k 2 --missing drop --with-columns tag');
    const rows = records(stdout);
    expect(rows).toHaveLength(30_000 - 43);
    expect(rows.filter(([id, , tag]) => tag.replace(/\D/g, '') !== id)).toEqual([]);
  });

  it.each([30, 80])('carries %i columns of numbers, with text that needs quotes after them', async (width) => {
    const numbers = (row) => Array.from({ length: width }, (_, j) => (row + 1) * (j - 3.5));
    const lines = ['plain', '"a, b"', 'plain'].map((note, row) => `${numbers(row)},${note}`);
    const table = `${numbers(0).map((_, j) => `c${j}`)},note\n${lines.join('\n')}\n`;
    const { stdout } = await run('cluster - --method kmeans --k 1 --with-columns all', table);
    expect(stdout.split('\n').slice(1, -1)).toEqual(lines.map((line, row) => `${row},0,${line}`));
  });

  it('follows the rows of a table that are dropped, in cluster, predict and search', async () => {
    const tags = async (command) =>
      objects((await run(`${command} --missing drop --with-columns tag`)).stdout).map(({ tag }) => tag);
    const kept = ['t0', 't2', 't3', 't5'];
    expect(await tags('cluster gaps.csv --method kmeans --k 2 --save gaps.model')).toEqual(kept);
    expect(await tags('cluster gaps.csv --method kmeans --k 2 --max-leaves 4')).toEqual(kept);
    expect(await tags('predict gaps.model gaps.csv')).toEqual(kept);
    expect(await tags('search gaps.csv --self --k 1')).toEqual(['t2', 't0', 't5', 't3']);
    await run('index gaps.csv --missing drop --out gaps.index');
    expect(await tags('search gaps.index --library gaps.csv --query 8,8 --k 2')).toEqual(['t5', 't3']);
  });

  it("gives a hit its target's cells, also from the file behind an index", async () => {
    const search = `--query ${hits[40].smiles} --query ${hits[20].smiles} --k 3 --with-columns row,smiles`;
    const { stdout } = await run(`search hits.csv ${search}`);
    expect(objects(stdout).filter(({ score }) => score === '1')).toMatchObject([{ row: '40' }, { row: '20' }]);
    await run('index hits.csv --out hits.index');
    expect((await run(`search hits.index --library hits.csv ${search}`)).stdout).toBe(stdout);
    await fails(`search hits.index ${search}`, 1, /does not keep.*--library/);
    await fails(`search hits.index --library rest.csv ${search}`, 1, /was not made from rest.csv/);
  });

  it('carries the cells of molecules through predict', async () => {
    await run('cluster hits.csv --method butina --save hits.model');
    const { stdout } = await run('predict hits.model - --with-columns row', csvOf(hits));
    expect(objects(stdout).map(({ row }) => row)).toEqual(parsed.map(({ row }) => row));
  });

  it('matches the columns of several files by name', async () => {
    write('a.csv', 'id,smiles,ki\na,CCO,1\n');
    write('b.tsv', 'vendor\tsmiles\tid\nacme\tc1ccccc1\tb\n');
    const { stdout } = await run('cluster a.csv b.tsv --method butina --with-columns all');
    expect(objects(stdout)).toMatchObject([
      { id: 'a', smiles: 'CCO', ki: '1', vendor: '' },
      { id: 'b', smiles: 'c1ccccc1', ki: '', vendor: 'acme' },
    ]);
  });

  it.each(['set.xlsx', 'set.parquet', 'set.arrow', 'set.csv.zst', 'set.csv.bz2'])('reads %s', async (name) => {
    const { stdout } = await run(`cluster containers/${name} --method butina --with-columns id,smiles,x`);
    const { structures } = await readMolecules(path(`containers/${name}`), { onWarning() {} });
    expect(objects(stdout).map(({ smiles }) => smiles)).toEqual(structures);
    expect(objects(stdout).every(({ x }) => Number.isFinite(Number.parseFloat(x)))).toBe(true);
  });

  it('carries SDF fields, and renames one that has the name of a result', async () => {
    const { stdout, stderr } = await run('cluster hits.sdf --method butina --with-columns all');
    expect(objects(stdout)).toMatchObject([
      { id: 'same', IC50: '12', input_cluster: 'old', remark: '' },
      { id: 'same', IC50: '3', input_cluster: '', remark: 'first line\nsecond line' },
      { id: 'bare', IC50: '' },
    ]);
    expect(stderr).toContain('written as "input_cluster"');
  });

  it('keeps text from running in a spreadsheet, and leaves numbers as they are', async () => {
    const cells = ['=1+1', '+cmd|x', '@SUM(A1)', '-2+3', '-7.5', '+1e-3', 'a;=1'];
    write('sly.csv', `smiles,id,=head\n${cells.map((cell) => `CCO,m,${cell}\n`).join('')}`);
    const written = async (more) => (await run(`cluster sly.csv --method butina --with-columns 2 ${more}`)).stdout;
    const guarded = ["'=head", "'=1+1", "'+cmd|x", "'@SUM(A1)", "'-2+3", '-7.5', '+1e-3'];
    const lastCells = (text, delimiter) =>
      text
        .trimEnd()
        .split('\n')
        .map((line) => line.split(delimiter)[2]);
    expect(lastCells(await written(''), ',')).toEqual([...guarded, '"a;=1"']);
    expect(lastCells(await written('--out-format tsv'), '\t')).toEqual([...guarded, 'a;=1']);
    expect(records(await written('--no-formula-guard')).map((row) => row[2])).toEqual(cells);
    expect(JSON.parse(await written('--json')).map((row) => row['=head'])).toEqual(cells);
  });

  it('refuses a missing column before any work', async () => {
    // The skipped records would be reported first.
    await fails('cluster hits.csv --method butina --with-columns row,potency', 2, /^error: .*"potency"/);
    await fails('search hits.sdf --self --k 1 --with-columns Ki', 2, /^error: .*"Ki".*IC50/);
    await fails('cluster hits.csv --method butina --with-columns all --shard 1/2 --out 1.part', 2, /not with --shard/);
  });
});

describe('formats', () => {
  it('writes SDF records unchanged, with the results after them', async () => {
    await run('cluster hits.sdf --method butina --threshold 0.3 --out out.sdf.gz');
    const [first, , second, third] = sdRecords;
    const expected = [first.replace('<cluster>', '<input_cluster>'), second, third];
    expect(String(gunzipSync(readFileSync(path('out.sdf.gz'))))).toBe(
      sdText(expected.map((record, i) => `${record}> <cluster>\n${[0, 0, 1][i]}\n\n`)),
    );
  });

  it('writes the lines of a SMILES file unchanged, with the results after them', async () => {
    await run('cluster few.smi --method dbscan --eps 0.01 --min-pts 1 --out out.smi');
    expect(read('out.smi')).toBe('OCC ethanol\t0\nC1=CC=CC=C1 |c:0,2,4| benzene, dry\t1\nNCC\t3\t2\n');
    expect((await readMolecules(path('out.smi'))).fingerprints.ids).toEqual(['ethanol', 'benzene, dry', '3']);
  });

  it.each([
    ['hits.csv', 'sdf'],
    ['hits.csv', 'smi'],
    ['hits.sdf', 'smi'],
    ['few.smi', 'sdf'],
  ])('writes the molecules of %s as %s', async (name, format) => {
    const { stdout } = await run(`cluster ${name} --method butina --out-format ${format}`);
    const [written, given] = [await moleculesOf(stdout), await moleculesOf(read(name))];
    expect([hexRows(written), written.ids]).toEqual([hexRows(given), given.ids]);
  });

  it('writes commas to a .tsv file only for a command line of version 0.1', async () => {
    const { stderr } = await run('cluster few.smi --method butina --out old.tsv');
    expect([read('old.tsv').split('\n')[0], stderr]).toEqual([
      'id,cluster',
      expect.stringContaining('--out-format tsv'),
    ]);
    await run('cluster few.smi --method butina --with-columns smiles --out new.tsv');
    expect(read('new.tsv')).toMatch(/^id\tcluster\tsmiles\nethanol\t\d\tOCC\n/);
  });

  it('says that an empty file has no molecules', async () => {
    write('empty.smi', '');
    await fails('cluster empty.smi --method butina --out none.sdf', 1, /empty.smi has no molecules/);
  });

  it('refuses a format for which the input has no content, and leaves no file', async () => {
    await fails('cluster gaps.csv --method kmeans --k 2 --out no.sdf', 1, /needs structures.*table of numbers/);
    await fails('cluster cases/pubchem-hex.fps --method butina --out no.smi', 1, /only fingerprints/);
    expect(readdirSync(path()).filter((name) => name.includes('no.'))).toEqual([]);
  });
});
