import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { type KMeansModel, kmeans, load, prepare, type TreeModel } from 'coppice';
import { beforeAll, describe, expect, it } from 'vitest';
import { labelsOf, workspace } from '../cli/support.js';
import { blobs } from '../support/data.mjs';
import { projectPath } from '../support/files.js';
import { roughRecords } from '../support/records.mjs';

const { path, run, fails, write } = workspace();
const records = roughRecords(blobs({ rows: 200, cols: 2, spread: 3 }));
const csv = (rows, keys = Object.keys(rows[0])) =>
  `${keys},note\n${rows.map((row, i) => `${keys.map((key) => row[key] ?? '')},remark ${i}\n`).join('')}`;
const ALL = '--standardize --missing mean --categorical auto';

beforeAll(() => write('rough.csv', csv(records)));

it('prepares as the library does, says what it did, and saves it for both', async () => {
  const { stdout, stderr } = await run(`cluster rough.csv -m kmeans -k 4 ${ALL} --save k.coppice --report k.html`);
  const table = await prepare(records, { standardize: true, missing: 'mean', categorical: 'auto' });
  const model = await kmeans(table, { k: 4 });
  expect(labelsOf(stdout)).toEqual(model.labels);
  const page = readFileSync(path('k.html'), 'utf8');
  for (const said of [stderr, page]) {
    expect(said).toContain('plan (3), member (2)');
    expect(said).toMatch(/15 values: 5 in c0 with [\d.]+, 4 in c1 with [\d.]+, 6 in plan with /);
    expect(said).toContain('note (text');
  }
  expect(page).toContain('plan=basic');

  const fresh = [...records.slice(0, 30).toReversed(), { c0: 3, c1: 90, plan: 'gold', member: true }];
  const predicted = await run('predict k.coppice -', csv(fresh, ['member', 'plan', 'c1', 'c0']));
  expect(labelsOf(predicted.stdout)).toEqual(await model.predict(fresh));
  expect(predicted.stderr).toMatch(/never saw 1 value of "plan", such as "gold"/);
  expect(await (await load<KMeansModel>(path('k.coppice'))).predict(fresh)).toEqual(await model.predict(fresh));
  write('short.csv', csv(records, ['c0', 'c1', 'member']));
  await fails('predict k.coppice short.csv', 1, /lacks "plan"/);
  await fails('explain k.coppice --as sql', 1, /--method tree/);
});

it('prepares a stream alike', async () => {
  const { stdout } = await run(
    `cluster rough.csv -m kmeans -k 4 --max-leaves 50 ${ALL} --save s.coppice --report s.html`,
  );
  const model = await load<KMeansModel>(path('s.coppice'));
  const { preparation } = await prepare(records, { standardize: true, missing: 'mean', categorical: 'auto' });
  expect(model.preparation.columns).toEqual(preparation.columns);
  expect(await model.predict(records)).toEqual(labelsOf(stdout));
});

it.each(['', '--max-leaves 10'])(
  'fills in the mean of the fit, and warns of a swamping column %s',
  async (streaming) => {
    write('train.csv', 'income,visits\n10,1\n12,2\n14,1\n16,2\n100,2\n104,1\n');
    const fit = await run(`cluster train.csv -m kmeans -k 2 --save i.coppice ${streaming}`);
    expect(fit.stderr).toMatch(/"income" carries .* of the variance.*--standardize/);
    const [low, high] = [labelsOf(fit.stdout)[0], labelsOf(fit.stdout)[5]];
    const { stdout } = await run('predict i.coppice - --missing mean', 'income,visits\n,1\n100,2\n104,1\n');
    expect([...labelsOf(stdout)]).toEqual([low, high, high]);
  },
);

it('exports a tree of rules', async () => {
  const { stderr } = await run(`cluster rough.csv -m kauri -k 8 ${ALL} --save t.coppice --report t.html`);
  expect(stderr).toMatch(/(plan|member) = "/);
  expect(readFileSync(path('t.html'), 'utf8')).toMatch(/>(plan|member) = /);
  const model = await load<TreeModel>(path('t.coppice'));
  const exports = {
    'sql --dialect mysql': model.toSQL({ dialect: 'mysql' }),
    js: model.toJavaScript(),
    dot: model.toDot().trimEnd(),
    json: JSON.stringify(model),
  };
  for (const [as, text] of Object.entries(exports))
    expect((await run(`explain t.coppice --as ${as}`)).stdout).toBe(`${text}\n`);
});

// They are of people.csv, with `cluster --k 2 --save`, and hold the scaling in the command line's own notes.
describe('files of the command line of version 0.1', () => {
  const folder = projectPath('test/fixtures/command-line');
  beforeAll(() => {
    for (const file of readdirSync(folder)) copyFileSync(`${folder}/${file}`, path(file));
  });

  it.each(['kmeans-standardized', 'tree-standardized', 'kmeans-plain'])(
    '%s is scaled by predict, and not by load',
    async (name) => {
      const model = await load<KMeansModel>(path(`${name}.coppice`));
      const [light, heavy] = [model.labels[0], model.labels[5]];
      const { stdout } = await run(`predict ${name}.coppice - --missing mean`, 'age,mass\n30,1005\n50,3005\n,2990\n');
      expect([...labelsOf(stdout)]).toEqual([light, heavy, heavy]);
      expect(model.preparation).toBeUndefined();
      if (name !== 'kmeans-plain')
        expect([model.predictOne([-1, -1]), model.predictOne([1, 1])]).toEqual([light, heavy]);
    },
  );

  it("states rules in the file's units", async () => {
    expect((await run('explain tree-standardized.coppice')).stdout).toContain('mass <= 2013.33 (3 rows)');
    expect((await run('explain tree-standardized.coppice --as sql')).stdout).toMatch(/"mass" <= 2013\.33333/);
  });
});
