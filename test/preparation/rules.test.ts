// A tree of prepared columns speaks in the table's units, and every export gives what `predict` does.
import { execFileSync, spawnSync } from 'node:child_process';
import { deserialize, explainableTree, kauri, prepare } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs } from '../support/data.mjs';
import { roughRecords } from '../support/records.mjs';

const ALL = { standardize: true, missing: 'mean', categorical: 'auto' } as const;
const records = roughRecords(blobs({ rows: 300, cols: 2, spread: 4 }));

describe('a tree of numbers, categories and gaps', async () => {
  const model = await deserialize(await (await kauri(await prepare(records, ALL), { k: 30 })).serialize());
  const { nodes } = model.toJSON();
  // Rows on each threshold and just past it, with a gap in each column, and with a category that is new.
  const probes = [
    ...records,
    ...nodes.flatMap(({ name, threshold, category }) => {
      if (name === undefined) return [];
      const values = category ? [null] : [null, threshold, threshold + Math.abs(threshold) * 1e-14];
      return records.slice(0, 12).flatMap((record) => values.map((value) => ({ ...record, [name]: value })));
    }),
    ...records.slice(0, 40).map((record) => ({ ...record, plan: 'never seen' })),
  ];
  const predicted = [...(await model.predict(probes))];

  it('names categories, and leaves out what one implies', () => {
    expect(predicted.slice(0, 300)).toEqual([...model.labels]);
    const rules = model.rules().flatMap((cluster) => cluster.rules.map(String));
    expect(rules.join('\n')).toMatch(/plan = "(basic|team|it's pro)"/);
    expect(rules.join('\n')).toMatch(/member !?= "(true|false)"/);
    for (const rule of rules) expect(rule).not.toMatch(/plan !=.*plan = |\d{7}/);
    expect(model.toDot()).toMatch(/label="plan = \\"/);
  });

  it('predicts alike in JavaScript and from its JSON', () => {
    const predict = new Function(`return ${model.toJavaScript()}`)();
    expect(probes.map((record) => predict(record))).toEqual(predicted);
    expect(probes.map((record) => predict(Object.values(record)))).toEqual(predicted);
    const walk = (record, node = nodes[0]) => {
      if ('cluster' in node) return node.cluster;
      const value = record[node.name] ?? null;
      const isRight = 'category' in node ? String(value) === node.category : value > node.threshold;
      return walk(record, nodes[node[value === null ? node.missing : isRight ? 'right' : 'left']]);
    };
    expect(probes.map((record) => walk(record))).toEqual(predicted);
  });

  it('predicts alike in SQL', ({ skip }) => {
    skip(spawnSync('sqlite3', ['--version']).status !== 0, 'sqlite3 is not installed');
    const literal = (value) => (typeof value === 'string' ? `'${value.replaceAll("'", "''")}'` : (value ?? 'NULL'));
    const rows = probes.map((record) => `INSERT INTO t VALUES (${Object.values(record).map(literal)});`);
    const input = `CREATE TABLE t (c0 REAL, c1 REAL, plan TEXT, member BOOLEAN); ${rows.join('\n')} SELECT ${model.toSQL()} FROM t;`;
    expect(
      String(execFileSync('sqlite3', ['-bail', ':memory:'], { input }))
        .trim()
        .split(/\s+/)
        .map(Number),
    ).toEqual(predicted);
  });
});

it('cuts a standardized column at a round value of its own', async () => {
  const rows = [0, 0, 0, 1, 1, 0].map((flag) => ({ flag }));
  const model = await explainableTree(await prepare(rows, { standardize: true }), { k: 2 });
  for (const text of [model.explain(), model.explain(0), model.toText()]) expect(String(text)).toContain('flag <= 0.5');
  expect(model.toSQL()).toContain('"flag" <= 0.5 ');
});

it.each([Float64Array, Float32Array])('parts values that are next to each other (%o)', async (type) => {
  const step = type === Float32Array ? 2 ** -23 : 2 ** -52;
  const X = { data: type.of(1, 1 + step, 1 + 2 * step, 1 + 3 * step, -2, 0.3), rows: 6, cols: 1 };
  const table = await prepare(X, { standardize: true });
  const model = await explainableTree(table, { k: 6, objective: 'spacing' });
  expect(model.clusterCount).toBeGreaterThan(3);
  expect(await model.predict(X)).toEqual(model.labels);
  expect(await model.predict(table)).toEqual(model.labels);
});
