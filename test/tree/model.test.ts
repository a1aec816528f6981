import { execFileSync, spawnSync } from 'node:child_process';
import { runInNewContext } from 'node:vm';
import { deserialize, Fingerprints, kauri } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, toRows } from '../support/data.mjs';
import { range, sum } from './plain-trees.mjs';
import { expectClose } from './support.js';

const NAMES = [
  'a"b',
  "it's; --",
  'back\\slash\\',
  'line\nbreak',
  '__proto__',
  '</script>\u2028',
  'a]`b',
  'Größe &amp; 😀',
  'select',
  '\\N',
];
const X = { ...blobs({ rows: 500, cols: NAMES.length, clusters: 5, spread: 20 }), columns: NAMES };
const model = await kauri(X, { maxClusters: 5, maxLeaves: 70 });
const { nodes } = model.toJSON();

/** The training rows, and rows that lie exactly on a threshold that they reach. */
const rows = toRows(X);
const pathOf = (row) => {
  const path = [];
  for (let node = nodes[0]; node; node = nodes[row[node.column] <= node.threshold ? node.left : node.right])
    path.push(node);
  return path;
};
const probes = [
  ...rows,
  ...rows.map((row, i) => {
    const { column, threshold } = pathOf(row).at(-2 - (i % 2));
    return row.with(column, threshold);
  }),
];
const predicted = [...(await model.predict(probes))];
const meets =
  (row) =>
  ({ column, operator, threshold }) =>
    row[column] <= threshold === (operator === '<=');

const fps = fingerprintFamilies({ rows: 200, bits: 70, density: 0.2 });
const bitModel = await kauri(fps, { maxClusters: 4, maxLeaves: 9 });
const stump = await kauri([[1], [1]], { maxClusters: 2 });

function itWith(program, flag, name, body) {
  if (!spawnSync(program, [flag]).error) return it(name, body);
  console.warn(`Skipped "${name}": ${program} is not installed`);
  return it.skip(`${name} (${program} is not installed)`, () => {});
}

describe('a tree model', () => {
  it('reads as words', async () => {
    const data = Float64Array.of(1, 0, 1.4, 0, 4.7, 0, 5.1, 0, 20, 0);
    const small = await kauri({ data, rows: 5, cols: 2, columns: ['petal length', 'x'] }, { maxClusters: 3 });
    expect(small.rules().join('\n')).toBe(
      'Cluster 0 (2 rows): "petal length" <= 3\nCluster 1 (1 row): "petal length" > 13\n' +
        'Cluster 2 (2 rows): "petal length" <= 13 and "petal length" > 3',
    );
    expect(small.toText()).toBe(
      '"petal length" <= 13\n  "petal length" <= 3: cluster 0 (2 rows)\n  "petal length" > 3: cluster 2 (2 rows)\n' +
        '"petal length" > 13: cluster 1 (1 row)\n',
    );
    expect(`${small.explain(0)}`).toBe('Row 0 is in cluster 0 because "petal length" <= 3.');
    expect(`${small.explain(0, 1)}`).toBe('Rows 0 and 1 are both in cluster 0 because "petal length" <= 3.');
    expect([small.depth, small.wad, small.waes]).toEqual([2, 9 / 5, 7 / 5]);
    expect([stump.depth, stump.wad, stump.toText()]).toEqual([0, 0, 'cluster 0 (2 rows)\n']);
  });

  it('gives each row exactly one rule, which has no redundant condition', () => {
    const rules = model.rules().flatMap((cluster) => cluster.rules);
    expect(
      probes.map((row) => rules.filter(({ conditions }) => conditions.every(meets(row))).map((rule) => rule.cluster)),
    ).toEqual(predicted.map((label) => [label]));
    for (const { conditions } of rules) {
      expect(new Set(conditions.map(({ column, operator }) => column + operator)).size).toBe(conditions.length);
    }
    expect(rows.every((row, i) => model.explain(i).conditions.every(meets(row)))).toBe(true);
  });

  it('measures WAD and WAES over the rows', () => {
    expectClose(model.wad, sum(rows, (row) => pathOf(row).length - 1) / 500);
    expectClose(model.waes, sum(range(500), (i) => model.explain(i).conditions.length) / 500);
    expect(model.waes).toBeLessThan(model.wad);
  });

  it('names the first test that parts two rows', () => {
    for (const i of range(100)) {
      const [first, second] = [pathOf(rows[i]), pathOf(rows[i + 1])];
      const { column, threshold } = first.findLast((node) => second.includes(node));
      const { parting } = model.explain(i, i + 1);
      if (column === undefined) expect(parting).toBeNull();
      else
        expect(parting.map((test, side) => [test.column, test.threshold, meets(rows[i + side])(test)])).toEqual(
          [0, 1].map(() => [column, threshold, true]),
        );
    }
  });

  it('refuses input of another kind, and columns in another order', async () => {
    await expect(model.predict(fps)).rejects.toMatchObject({ name: 'CoppiceError' });
    await expect(bitModel.predict(X)).rejects.toThrow(/Fingerprints/);
    await expect(bitModel.predict(Fingerprints.from(new Uint8Array(1), { bits: 8 }))).rejects.toThrow(/70 bits/);
    await expect(model.predict({ ...X, columns: NAMES.toReversed().with(4, 'other') })).rejects.toThrow(/but X lacks/);
    expect(await model.predict([])).toHaveLength(0);
  });

  it.each([
    ['left', (left) => left.with(1, 1)],
    ['left', (left) => left.with(0, left.length)],
    ['left', (left) => left.with(0, 3)],
    ['column', (column) => column.with(0, 10)],
    ['cluster', (cluster) => cluster.map((each) => (each === 2 ? 9 : each))],
    ['threshold', (threshold) => threshold.with(0, Number.NaN)],
    ['leaves', (leaves) => leaves.with(0, 0)],
    ['moves', (moves) => moves.with(0, 4)],
  ])('refuses a file whose section %s is inconsistent (%#)', async (name, spoil) => {
    const { meta, arrays } = model.snapshot();
    const { runJob } = await import('../../dist/core/jobs.js');
    const sections = { ...arrays, [name]: spoil(arrays[name]), meta: Buffer.from(JSON.stringify(meta)) };
    const { bytes } = await runJob('archiveSerialize', { kind: 'kauri', arrays: sections }, { threads: 1 });
    await expect(deserialize(bytes)).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
  });
});

describe('the exports of a tree', () => {
  const compile = (tree) => runInNewContext(`(${tree.toJavaScript()})`);

  it('test every awkward name', () => {
    expect(new Set(nodes.flatMap(({ name }) => name ?? []))).toEqual(new Set(NAMES));
  });

  it('predict alike in JSON', () => {
    expect(JSON.parse(JSON.stringify(model))).toEqual({ input: 'matrix', width: 10, clusterCount: 5, nodes });
    expect(probes.map((row) => pathOf(row).at(-1).cluster)).toEqual(predicted);
    expect(probes.map((row) => model.predictOne(row))).toEqual(predicted);
  });

  it('predict alike in text', () => {
    const lines = model
      .toText()
      .trimEnd()
      .split('\n')
      .map((line) => line.match(/^( *)(".*"|\S+) (<=|>) ([^:]+)(?:: cluster (\d+))?/s));
    const follow = (row) => {
      let depth = 0;
      for (const [, indent, name, operator, threshold, cluster] of lines) {
        const column = NAMES.indexOf(name[0] === '"' ? JSON.parse(name) : name);
        if (indent.length !== 2 * depth || !meets(row)({ column, operator, threshold: Number(threshold) })) continue;
        if (cluster) return Number(cluster);
        depth++;
      }
    };
    expect(probes.map(follow)).toEqual(predicted);
  });

  it('predict alike in JavaScript', () => {
    const predict = compile(model);
    expect(probes.map((row) => predict(row))).toEqual(predicted);
    expect(probes.map((row) => predict(Object.fromEntries(NAMES.map((name, j) => [name, row[j]]))))).toEqual(predicted);
    expect(() => predict({})).toThrow(/finite number/);
    expect(model.toJavaScript()).not.toContain('</script');
    expect(
      range(200)
        .map((i) => fps.at(i))
        .map(compile(bitModel)),
    ).toEqual([...bitModel.labels]);
    expect(compile(stump)([3])).toBe(0);
  });

  itWith('sqlite3', '--version', 'predict alike in SQL', () => {
    const query = (expression, names, table) => {
      const columns = names.map((name) => `"${name.replaceAll('"', '""')}" REAL`);
      const input = `CREATE TABLE t (${columns}); INSERT INTO t VALUES ${table.map((row) => `(${row})`)}; SELECT ${expression} FROM t;`;
      return String(execFileSync('sqlite3', ['-bail', ':memory:'], { input }))
        .trim()
        .split(/\s+/)
        .map(Number);
    };
    for (const dialect of ['standard', 'mysql'])
      expect(query(model.toSQL({ dialect }), NAMES, probes)).toEqual(predicted);
    const bits = range(200).map((i) => range(70).map((j) => (fps.at(i)[j >> 3] >> (j & 7)) & 1));
    expect(
      query(
        bitModel.toSQL(),
        range(70).map((j) => `bit${j}`),
        bits,
      ),
    ).toEqual([...bitModel.labels]);
    expect(query(stump.toSQL(), ['x0'], [[3]])).toEqual([0]);
  });

  it('refuse a name that SQL cannot tell apart, and take another', async () => {
    expect(model.toSQL({ dialect: 'sqlserver' })).toContain('[a]]`b]');
    for (const columns of [
      ['a', 'a'],
      ['', 'b'],
      ['\0', 'b'],
    ]) {
      const tree = await kauri({ data: Float64Array.of(0, 0, 2, 0), rows: 2, cols: 2, columns }, { maxClusters: 2 });
      expect(() => tree.toSQL()).toThrow(/Column 0 has the name/);
      expect(tree.toSQL({ columns: ['p', 'q'] })).toBe('CASE\n  WHEN "p" <= 1 THEN 0\n  WHEN "p" > 1 THEN 1\nEND');
      expect(() => tree.toSQL({ columns: ['p'] })).toThrow(/2 names/);
    }
  });

  itWith('dot', '-V', 'keep a very long name whole in Graphviz', async () => {
    const name = 'x'.repeat(20_000);
    const tree = await kauri({ data: Float64Array.of(0, 2), rows: 2, cols: 1, columns: [name] }, { maxClusters: 2 });
    expect(String(execFileSync('dot', ['-Tcanon'], { input: tree.toDot() })).replaceAll('\\\n', '')).toContain(
      `${name} <= 1`,
    );
  });

  itWith('dot', '-V', 'draw every test and edge in Graphviz', () => {
    const { objects, edges } = JSON.parse(String(execFileSync('dot', ['-Tjson'], { input: model.toDot() })));
    const drawn = (item) => item._ldraw_.flatMap(({ text }) => text ?? []).join('\n');
    const follow = (row, at = 0) => {
      const [, name, threshold] = drawn(objects[at]).match(/^(.*) <= (\S+)$/s) ?? [];
      if (!name) return Number(drawn(objects[at]).split(' ')[1]);
      const answer = row[NAMES.indexOf(name[0] === '"' ? JSON.parse(name) : name)] <= Number(threshold) ? 'yes' : 'no';
      return follow(row, edges.find(({ tail, label }) => tail === at && label === answer).head);
    };
    expect(probes.map((row) => follow(row))).toEqual(predicted);
  });
});
