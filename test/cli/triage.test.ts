// `cluster --details`, `--representatives`, `--best`, `--least` and `--color-by`.
import { readFileSync } from 'node:fs';
import { butina, type Fingerprints } from 'coppice';
import { fingerprintSmiles } from 'coppice/io';
import { beforeAll, describe, expect, it } from 'vitest';
import { blobs, toRows } from '../support/data.mjs';
import { molecules } from './molecules.mjs';
import { objects, tableCsv, tanimoto, workspace } from './support';

const { path, run, fails, write } = workspace();
const rowsOf = async (command) => objects((await run(command)).stdout);
const potency = (row) => (row * 37) % 223;
const X = blobs({ rows: 90, cols: 3, clusters: 3 });
const points = toRows(X);
let fps: Fingerprints;

beforeAll(async () => {
  fps = await fingerprintSmiles(molecules.map(({ smiles }) => smiles));
  const lines = molecules.map(({ smiles, id }, row) => `${smiles},${id},${potency(row)}\n`);
  write('hits.csv', `smiles,id,potency\n,blank,999\n${lines.join('')}`);
  write('points.csv', tableCsv(X));
});

/** Each cluster must have one representative, its true size, and each member's true score to that one. */
function expectDetails(rows, measure, between) {
  for (const [i, row] of rows.entries()) {
    if (row.cluster === '-1') {
      expect(row).toMatchObject({ cluster_size: '', representative: 'false', [measure]: '' });
      continue;
    }
    const members = [...rows.keys()].filter((j) => rows[j].cluster === row.cluster);
    const leads = members.filter((j) => rows[j].representative === 'true');
    expect([Number(row.cluster_size), leads.length]).toEqual([members.length, 1]);
    expect(Number(row[measure])).toBeCloseTo(between(i, leads[0]), 9);
  }
}
const euclidean = (rows) => (i, j) => Math.hypot(...rows[i].map((value, k) => value - rows[j][k]));

describe('--details', () => {
  it.each([
    'butina',
    'bitbirch',
    'classix --radius 0.3',
    'dbscan --eps 0.25 --min-pts 6',
    'hdbscan',
    'hierarchical --k 6',
    'kauri --k 4',
    'separated --k 3 --min-size 10',
  ])('describes the molecules of %s', async (method) => {
    const rows = await rowsOf(`cluster hits.csv --method ${method} --details`);
    expect(rows.map(({ id }) => id)).toEqual(molecules.map(({ id }) => id));
    expectDetails(rows, 'similarity', (i, j) => tanimoto(fps, i, j));
  });

  it.each([
    '',
    '--method kmeans --k 3',
    '--method kmeans --k 3 --max-leaves 20',
    '--method gmm --k 3',
    '--method dbscan --eps 1',
    '--method tree --k 3',
    '--method gemini --k 3',
  ])('describes the rows of a table, given "%s"', async (method) => {
    expectDetails(await rowsOf(`cluster points.csv ${method} --details`), 'distance', euclidean(points));
  });

  it("measures by the method's metric, on the columns that it saw", async () => {
    const manhattan = (i, j) => points[i].reduce((sum, value, k) => sum + Math.abs(value - points[j][k]), 0);
    const rows = await rowsOf('cluster points.csv --method dbscan --eps 3 --metric manhattan --details');
    expectDetails(rows, 'distance', manhattan);

    const meanOf = (value) => points.reduce((sum, point) => sum + value(point), 0) / points.length;
    const spreads = [0, 1, 2].map((k) => Math.sqrt(meanOf((p) => p[k] ** 2) - meanOf((p) => p[k]) ** 2));
    const scaled = points.map((point) => point.map((value, k) => value / spreads[k]));
    for (const more of ['', '--max-leaves 20']) {
      const command = `cluster points.csv --method kmeans --k 3 --standardize --details ${more}`;
      expectDetails(await rowsOf(command), 'distance', euclidean(scaled));
    }
  });
});

describe('--representatives', () => {
  it("writes Butina's centroids", async () => {
    const { centroids } = await butina(fps, { threshold: 0.5 });
    expect(await rowsOf('cluster hits.csv --method butina --threshold 0.5 --representatives')).toEqual(
      Array.from(centroids, (row: number, cluster) => ({ id: molecules[row].id, cluster: String(cluster) })),
    );
  });

  it.each(['hits.csv --method bitbirch', 'points.csv --method kmeans --k 3 --max-leaves 20'])(
    'writes the rows that --details marks, for %s',
    async (args) => {
      const [all, few] = await Promise.all(
        ['--details', '--representatives'].map((flag) => rowsOf(`cluster ${args} ${flag} --with-columns all`)),
      );
      const marked = all.filter(({ representative }) => representative === 'true');
      expect(marked.sort((a, b) => a.cluster - b.cluster)).toMatchObject(few);
    },
  );

  it('takes the row nearest to the mean of a table, and says that noise is left out', async () => {
    const table = 'id,x\na,0\nb,1\nc,3\nfar,50\n';
    const { stdout, stderr } = await run('cluster - --method dbscan --eps 2 --min-pts 2 --representatives', table);
    expect([stdout, stderr]).toEqual(['id,cluster\nb,0\n', expect.stringContaining('1 row is left out')]);
  });
});

describe('--best and --least', () => {
  it.each([
    ['--best', 'butina', Math.max],
    ['--least', 'butina', Math.min],
    ['--best', 'bitbirch', Math.max],
  ])('%s chooses by the value, for %s', async (flag, method, extreme) => {
    const command = `cluster hits.csv --method ${method} --with-columns potency`;
    const [all, leads] = await Promise.all([rowsOf(command), rowsOf(`${command} ${flag} potency`)]);
    const valuesIn = (cluster) => all.filter((row) => row.cluster === cluster).map((row) => Number(row.potency));
    expect(leads).toHaveLength(new Set(all.map(({ cluster }) => cluster)).size);
    for (const lead of leads) {
      expect(all).toContainEqual(lead);
      expect(Number(lead.potency)).toBe(extreme(...valuesIn(lead.cluster)));
    }
  });

  it('says what it made of bounds, words and gaps, and reads decimal commas', async () => {
    const table = 'smiles;id;IC50\nCCO;a;>100\nCCO;b;2,5\nCCO;c;inactive\nCCO;d;2,25\nc1ccccc1;e;\n';
    const { stdout, stderr } = await run('cluster - --method butina --least IC50', table);
    expect(stdout).toBe('id,cluster\nd,0\ne,1\n');
    expect(stderr).toMatch(/bound itself.*">100".*no number.*"inactive".*1 cluster has no value/s);
  });

  it('refuses a column that is missing or holds no numbers, before any work', async () => {
    await fails('cluster hits.csv --method butina --best Ki', 2, /^error: .*"Ki"/);
    await fails('cluster hits.csv --method butina --best smiles', 1, /^error: --best needs numbers/);
    await fails('cluster hits.csv --method butina --best potency --least potency', 2, /cannot be used with/);
    await fails('cluster hits.csv --method butina --color-by potency', 2, /needs --report/);
  });

  it('shows the same representatives in the report, with the best cluster first', async () => {
    const command = 'cluster hits.csv --method butina --threshold 0.4 --least potency --with-columns potency';
    const leads = (await rowsOf(`${command} --report page.html`)).sort((a, b) => a.potency - b.potency);
    const html = readFileSync(path('page.html'), 'utf8');
    const cards = html.matchAll(/<b>([^<]*)<\/b><span>representative<\/span><span>potency (\d+)/g);
    expect(Array.from(cards, ([, id, value]) => [id, value])).toEqual(leads.map((lead) => [lead.id, lead.potency]));
    expect(html).toContain('coloured by potency');
  });
});
