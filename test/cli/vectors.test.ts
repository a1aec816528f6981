import { CoverTree, load } from 'coppice';
import { beforeAll, describe, expect, it } from 'vitest';
import { rankAll } from '../cover-tree/reference.mjs';
import { blobs, random, toRows } from '../support/data.mjs';
import { records, workspace } from './support.js';

const { path, run, fails, write } = workspace();
const rows = toRows(blobs({ rows: 60, cols: 3 }));
const table = `id,a,b,c\n${rows.map((row, i) => `v${i},${row}\n`).join('')}`;
const hitsOf = (id, ranked) => ranked.map(([distance, row]) => [id, `v${row}`, String(distance)]);

beforeAll(async () => {
  write('table.csv', table);
  const { stderr } = await run('index table.csv --metric cosine --out table.index');
  expect(stderr).toMatch(/Indexed 60 vectors of 3 columns in table.index, by the cosine distance/);
});

describe('index and search of vectors', () => {
  it('finds the columns of the queries by name', async () => {
    write('queries.csv', 'c,extra,a,id,b\n3,9,1,first,2\n0.5,9,-4,second,0\n');
    const { stdout } = await run('search table.index --queries queries.csv --k 3');
    const ranked = rankAll(
      rows,
      [
        [1, 2, 3],
        [-4, 0, 0.5],
      ],
      'cosine',
    );
    expect(stdout).toMatch(/^query_id,target_id,distance\n/);
    expect(records(stdout)).toEqual([
      ...hitsOf('first', ranked[0].slice(0, 3)),
      ...hitsOf('second', ranked[1].slice(0, 3)),
    ]);
  });

  it('searches a table from a pipe for typed vectors', async () => {
    const { stdout } = await run(
      ['search', '-', '--query', '-1,2,3e0 my name', '--query', '[ -1, 2, 3 ]', '-k', '2'],
      table,
    );
    const nearest = rankAll(rows, [[-1, 2, 3]], 'euclidean')[0].slice(0, 2);
    expect(records(stdout)).toEqual([...hitsOf('my name', nearest), ...hitsOf('1', nearest)]);
  });

  it('searches a changed index against itself', async () => {
    const tree = await load<CoverTree>(path('table.index'));
    await tree.remove(4);
    await tree.save(path('changed.index'));
    const wanted = rankAll(rows, rows, 'cosine').flatMap((ranked, i) => {
      const others = ranked.filter(([distance, row]) => row !== i && row !== 4 && i !== 4 && distance <= 0.002);
      return hitsOf(`v${i}`, others.slice(0, 2));
    });
    expect(wanted.length).toBeGreaterThan(20);
    expect(records((await run('search changed.index --self --radius 0.002 --k 2')).stdout)).toEqual(wanted);
    expect(JSON.parse((await run('info changed.index --json')).stdout)).toMatchObject({ rows: 59, metric: 'cosine' });
  });

  it('reads zeros and ones as fingerprints, unless a distance is named', async () => {
    const rng = random(1);
    write('bits.csv', Array.from({ length: 9 }, () => `${Array.from({ length: 166 }, () => rng.below(2))}\n`).join(''));
    expect((await run('index bits.csv --out bits.index')).stderr).toMatch(/9 fingerprints/);
    await run('index bits.csv --metric manhattan --out bits.index');
    expect(await load(path('bits.index'))).toBeInstanceOf(CoverTree);
  });

  it('loses nothing of a long pipe, and takes an empty one for molecules', async () => {
    const long = Array.from({ length: 200_000 }, (_, i) => `${i}.5,${i % 7}\n`).join('');
    await run('index - --out long.index', long);
    const tree = await load<CoverTree>(path('long.index'));
    expect([tree.length, tree.at(0)[0], tree.at(199_999)[0]]).toEqual([200_000, 0.5, 199_999.5]);
    expect((await run('search - --self --k 1', '')).stdout).toBe('query_id,target_id,score\n');
  });

  it('says what does not fit', async () => {
    write('narrow.csv', 'a,b\n1,2\n');
    write('zero.csv', 'id,a,b\nfine,1,2\nblank,0,0\n');
    write('some.smi', 'CCO\n');
    await fails('search table.csv --self --threshold 0.5', 2, /read as vectors. Give --radius/);
    await fails('search table.index --self --k 1 --metric euclidean', 1, /index by the cosine distance/);
    await fails('search table.index --query 1,2 --k 1', 2, /Expected 3 numbers between commas/);
    await fails(
      'search table.index --queries narrow.csv --k 1',
      1,
      /index has 3 columns, but the table of queries lacks "c"/,
    );
    await fails('index zero.csv --metric cosine --out zero.index', 1, /"blank" is all zeros/);
    await fails('search some.smi --self --radius 1', 2, /--radius is for vectors/);
  });
});
