// What the commands take as an input, and what they say of it.
import { cpSync, mkdirSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { projectPath } from '../support/files.js';
import { records, workspace } from './support';

const { path, run, fails, write } = workspace();
const idsOf = ({ stdout }) => records(stdout).map(([id]) => id);

beforeAll(() => {
  cpSync(projectPath('test/fixtures/io/cases/molecules'), path(), { recursive: true });
  cpSync(projectPath('test/fixtures/io/containers/set.xlsx'), path('set.xlsx'));
  mkdirSync(path('parts'));
  write('parts/1.csv', 'id,x,y\na,0,0\nb,9,9\n');
  write('parts/2.csv', 'y,x,id\n1,0,c\n8,9,d\n');
  write('a.smi', 'CCO a\n');
  write('b.smi', 'CCN b\n');
});

it('takes several files, a folder and a pipe as one input', async () => {
  const listed = await run(
    'cluster parts/1.csv - --method kmeans --k 2 --max-leaves 4 --save m',
    'id,x,y\nc,0,1\nd,9,8\n',
  );
  expect([idsOf(listed), listed.stderr]).toEqual([[...'abcd'], expect.stringContaining('ids from "id"')]);
  expect((await run('predict m parts')).stdout).toBe(listed.stdout);
  await fails('cluster parts --method kmeans --k 2 --out parts/3.csv', 2, /would become a part of the input/);
});

it('searches with every file of queries, and never takes one for targets', async () => {
  expect(idsOf(await run('search a.smi b.smi --queries b.smi --queries a.smi --threshold 1'))).toEqual(['b', 'a']);
  await fails('search id-first.smi --queries a.smi b.smi --k 1', 2, /b.smi stands apart.*repeat a flag/);
});

it('names the columns that it chose', async () => {
  expect((await run('cluster scaffold-column.csv --method butina')).stderr).toContain(
    'from "Structure", and ids from "id"',
  );
  expect(JSON.parse((await run('info molecules.parquet --json')).stdout)).toMatchObject({
    rows: 3,
    smilesColumn: 'smiles',
    idColumn: 'id',
  });
});

it('reads zeros and ones as fingerprints where those are needed or asked for', async () => {
  expect((await run('cluster bit-columns.csv --method butina')).stdout).toBe('id,cluster\na,0\nb,0\nc,1\n');
  expect(JSON.parse((await run('info bit-columns.csv --json')).stdout)).toMatchObject({
    kind: 'table',
    idColumn: 'Name',
  });
  expect(JSON.parse((await run('info packed.npy --bit-format packed --json')).stdout)).toMatchObject({ bits: 128 });
});

it('gives advice that works when it is followed', async () => {
  await fails('cluster set.xlsx --method kmeans --k 2', 2, /name them with --columns/);
  expect(idsOf(await run('cluster set.xlsx --method kmeans --k 2 --columns x --columns y'))).toEqual([...'abcd']);
  await fails('info set.xlsx --max-unpacked 1K', 1, /raise --max-unpacked/);
  expect((await run('info set.xlsx --max-unpacked 1M --sheet Dated')).stdout).toMatch(/x, ok/);
});
