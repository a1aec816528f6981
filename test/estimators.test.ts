// What every clustering method promises.
import { readdirSync, readFileSync } from 'node:fs';
import {
  type ClusterModel,
  CoppiceError,
  deserialize,
  explainableTree,
  Fingerprints,
  kauri,
  load,
  prepare,
} from 'coppice';
import { describe, expect, it } from 'vitest';
import { methodOf, methods, viewsOf } from '../dist/methods.js';
import { estimators, FIXTURE_ROWS } from './support/estimators.mjs';
import { projectPath, scratchFolder } from './support/files.js';
import { THREAD_COUNTS } from './support/machine.js';
import { plainlyPrepared, roughRecords } from './support/records.mjs';

const scratch = scratchFolder();
const rowOf = (data, i) =>
  data instanceof Fingerprints ? data.at(i) : data.data.subarray(i * data.cols, (i + 1) * data.cols);

const UNWORDED = /undefined|NaN|\[object/;
const plain = (value) => JSON.parse(JSON.stringify(value));
const kindOf = (data) => (data instanceof Fingerprints ? 'molecules' : 'table');

it('covers every registered method, on each kind of input that it declares', async () => {
  const covered = await Promise.all(
    estimators.map(async ({ input, fit }) => {
      const data = input(FIXTURE_ROWS);
      return `${methodOf(await fit(data, {})).name} on ${kindOf(data)}`;
    }),
  );
  const declared = methods.flatMap(({ name, inputs }) => inputs.map((kind) => `${name} on ${kind}`));
  expect([...new Set(covered)].sort(), 'describe the method in test/estimators/').toEqual(declared.sort());
});

describe.each(estimators)('$name', ({ name, input, fit, refit, predictsLabels }) => {
  const data = input(300);
  let shared: Promise<ClusterModel> | undefined;
  const fitted = () => (shared ??= fit(data, {}));

  it('gives a frozen model whose labels and sizes agree', async () => {
    const model = await fitted();
    expect(Object.isFrozen(model)).toBe(true);
    expect(model.labels).toBeInstanceOf(Int32Array);
    expect(model.labels).toHaveLength(300);
    expect(model.clusterCount).toBeGreaterThan(1);
    expect(model.labels.every((label) => label >= -1 && label < model.clusterCount)).toBe(true);
    const rowsIn = (cluster) => model.labels.filter((label) => label === cluster).length;
    expect([...model.sizes]).toEqual(Array.from({ length: model.clusterCount }, (_, cluster) => rowsIn(cluster)));
    expect(model.warnings.map((warning) => typeof warning)).toEqual(model.warnings.map(() => 'string'));
  });

  it('gives the same model on any number of threads', async () => {
    const saved = await Promise.all(THREAD_COUNTS.map(async (threads) => (await fit(data, { threads })).serialize()));
    for (const bytes of saved) expect(Buffer.compare(bytes, saved[0])).toBe(0);
  });

  it('has settings that repeat the fit', async () => {
    const model = await fitted();
    const { settings } = model;
    expect(Object.isFrozen(settings)).toBe(true);
    expect(plain(settings)).toStrictEqual({ ...settings });
    expect(Object.keys(settings)).not.toContain('maxMemory');
    const again = await (refit ?? methodOf(model).fit)(data, settings);
    expect(again.labels).toEqual(model.labels);
    expect(again.settings).toEqual(settings);
    expect(again.summary()).toEqual(model.summary());
  });

  it('sums up and explains the whole fit', async () => {
    const model = await fitted();
    const counts = { rows: 300, clusters: model.clusterCount, noise: model.labels.filter((label) => label < 0).length };
    const summary = model.summary();
    expect(plain(summary)).toMatchObject({ ...counts, kind: model.kind, warnings: model.warnings });
    expect(model.settings).toMatchObject(summary.settings);
    expect(String(summary)).toContain(`${summary.method}: 300 rows in ${counts.clusters} clusters`);
    expect(String(summary)).toContain(`(sizes ${Math.max(...model.sizes)}, `);
    for (const [figure, value] of Object.entries(summary.figures)) {
      expect(Number.isFinite(value), figure).toBe(true);
      if (typeof model[figure] === 'number') expect(value, figure).toBe(model[figure]);
    }
    expect(plain(model.explain())).toMatchObject(counts);
    expect(String(model.explain())).toMatch(/\b300 /);
    expect(String(model.explain())).toMatch(new RegExp(`\\b${counts.clusters} (clusters|centres|Gaussians)`));
    expect(`${summary} ${model.explain()}`).not.toMatch(UNWORDED);
  });

  it('explains every row', async () => {
    const model = await fitted();
    for (const [row, cluster] of model.labels.entries()) {
      const explained = model.explain(row);
      expect(plain(explained)).toMatchObject({ row, cluster });
      const place = cluster < 0 ? 'noise' : `cluster ${cluster}`;
      expect(String(explained)).toMatch(new RegExp(`row ${row}\\b.*\\b${place}\\b`, 'i'));
      expect(String(explained)).not.toMatch(UNWORDED);
    }
  });

  it('says of two rows whether they are together', async () => {
    const model = await fitted();
    const { labels } = model;
    // The first and last rows of some clusters and of the noise: together, apart, and each with itself.
    const rows = [-1, 0, 1, 2].flatMap((label) => [labels.indexOf(label), labels.lastIndexOf(label)]);
    const verdicts = new Set<boolean>();
    for (const [i, j] of rows.flatMap((i) => rows.map((j) => [i, j])).filter((pair) => !pair.includes(-1))) {
      const explained = model.explain(i, j);
      const { together, sameCluster = together } = plain(explained);
      expect([together, sameCluster]).toEqual(Array(2).fill(labels[i] >= 0 && labels[i] === labels[j]));
      expect(String(explained)).toMatch(new RegExp(`rows ${i} and ${j}\\b`, 'i'));
      expect(String(explained)).not.toMatch(UNWORDED);
      if (i !== j) verdicts.add(together);
    }
    expect(verdicts.size).toBe(2);
  });

  it('refuses to explain a row that it does not have', async () => {
    const model = await fitted();
    for (const rows of [[300], [0.5], ['0'], [0, -1], [0, 300], [undefined, 1]]) {
      expect(() => model.explain(...rows)).toThrow(/Expected an integer from 0 to 299/);
    }
  });

  it('has views that agree with its labels', async () => {
    const model = await fitted();
    const { labels, clusterCount } = model;
    const { representatives, groups, merges, ruleTree, selection } = viewsOf(model);
    const clusters = Array.from({ length: clusterCount }, (_, cluster) => cluster);
    if (representatives) expect(Array.from(representatives, (row) => labels[row])).toEqual(clusters);
    if (groups) expect(Int32Array.from(groups.ofRow, (group) => labels[groups.starts[group]])).toEqual(labels);
    if (merges) expect([merges.length, merges.at(-1)]).toEqual([4 * 299, 300]);
    if (selection) expect(selection.names).toHaveLength(selection.path[selection.step].featureCount);
    if (!ruleTree) return;
    const rowsIn = (cluster) =>
      ruleTree.rules.reduce((sum, rule) => sum + (rule.cluster === cluster ? rule.size : 0), 0);
    expect(clusters.map(rowsIn)).toEqual([...model.sizes]);
  });

  it('comes back whole from a file and from a buffer', async () => {
    const model = await fitted();
    await model.save(scratch(name));
    for (const copy of [await load(scratch(name)), await deserialize(await model.serialize())]) {
      expect(copy.constructor).toBe(model.constructor);
      expect(copy).toEqual(model);
      expect(copy.summary()).toEqual(model.summary());
      expect(String(copy.explain())).toBe(String(model.explain()));
      expect(copy.explain(3, 7)).toEqual(model.explain(3, 7));
      expect(await copy.predict?.(data)).toEqual(await model.predict?.(data));
    }
  });

  it('opens its saved fixtures', async () => {
    const fixtures = readdirSync(projectPath('test/fixtures/saved')).filter(
      (file) => file.match(/^(.*)\.v\d+\.coppice$/)?.[1] === name,
    );
    expect(fixtures.length, 'run node test/support/write-fixtures.mjs').toBeGreaterThan(0);
    for (const file of fixtures) {
      const path = projectPath('test/fixtures/saved', file);
      const model = await load(path);
      const predicted = model.predict && Array.from(await model.predict(input(FIXTURE_ROWS)));
      expect({ kind: model.kind, labels: Array.from(model.labels), predicted }).toEqual(
        JSON.parse(readFileSync(path.replace(/coppice$/, 'json'), 'utf8')),
      );
      // An old file may lack settings, but has none that the fit did not. Which algorithm is fastest may have changed.
      const { algorithm, ...kept } = model.settings;
      expect((await fit(input(FIXTURE_ROWS), {})).settings).toMatchObject(kept);
      expect(`${model.summary()} ${model.explain()}`).not.toMatch(UNWORDED);
    }
  });

  it('predicts one row as it predicts many', async ({ skip }) => {
    const model = await fitted();
    expect(typeof model.predictOne).toBe(typeof model.predict);
    expect(model.input?.kind).toBe(model.predict && kindOf(data));
    skip(!model.predict, 'the method defines no prediction');
    const predicted = await model.predict(data);
    expect(Int32Array.from(predicted, (_, i) => model.predictOne(rowOf(data, i)))).toEqual(predicted);
    if (predictsLabels) expect(predicted).toEqual(model.labels);
    expect(() => model.predictOne(rowOf(data, 0).subarray(1))).toThrow(CoppiceError);
  });

  it('refuses to predict rows of another kind, width or type', async ({ skip }) => {
    const typed = (type, { data: bytes, bits } = data) => Fingerprints.from(bytes, { bits, type });
    const isTable = kindOf(data) === 'table';
    const model = await (isTable ? fitted() : fit(typed('ours'), {}));
    skip(!model.predict, 'the method defines no prediction');
    const wide = Fingerprints.from(new Uint8Array(1000), { bits: 8000 });
    for (const other of [[Array(1000).fill(0)], wide]) await expect(model.predict(other)).rejects.toThrow(CoppiceError);
    if (isTable) return;
    await expect(model.predict(typed('theirs'))).rejects.toThrow(/type "ours".*"theirs"/);
    expect(() => model.predictOne(typed('theirs').slice(0, 1))).toThrow(/type "ours".*"theirs"/);
  });

  it('keeps the preparation of its table, in a file too, and applies it to new rows', async ({ skip }) => {
    skip(kindOf(data) !== 'table', 'fingerprints need no preparing');
    const records = roughRecords(data);
    const table = await prepare(records, { standardize: true, missing: 'mean', categorical: 'auto' });
    const model = await fit(table, {});
    const copy = await deserialize(await model.serialize());
    expect(model.preparation, 'call fitPrepared in the public function').toBe(table.preparation);
    expect(copy.preparation).toEqual(table.preparation);
    expect(String(copy.explain(3, 7))).toBe(String(model.explain(3, 7)));
    expect(`${model.explain()} ${model.explain(3, 7)}`).not.toMatch(UNWORDED);
    if (!model.predict) return;

    const wanted = await model.predict({ ...table, data: Float64Array.from(plainlyPrepared(records).flat()) });
    if (predictsLabels) expect(wanted).toEqual(model.labels);
    expect(await copy.predict(records)).toEqual(wanted);
    expect(await copy.predict(table)).toEqual(wanted);
    expect(Int32Array.from(records, (record) => copy.predictOne(record))).toEqual(wanted);
  });

  it('finds columns by name, and warns of one that swamps the others', async ({ skip }) => {
    skip(kindOf(data) !== 'table', 'fingerprints have no columns');
    const columns = Array.from({ length: data.cols }, (_, j) => `c${j}`);
    const named = { ...data, columns };
    const swamped = { ...named, data: data.data.map((value, at) => (at % data.cols === 1 ? 100 * value : value)) };
    expect((await fit(swamped, {})).warnings.join()).toMatch(/"c1" carries .*% of the variance/);
    const model = await deserialize(await (await fit(named, {})).serialize());
    expect(model.warnings.join()).not.toMatch(/carries/);
    if (!model.predict) return;

    const wanted = await model.predict(data);
    const mirrored = (at) => data.data[at + data.cols - 1 - 2 * (at % data.cols)];
    const reversed = { ...data, data: data.data.map((_, at) => mirrored(at)), columns: columns.toReversed() };
    expect(await model.predict(reversed)).toEqual(wanted);
    expect(model.predictOne(Object.fromEntries(reversed.columns.map((name, j) => [name, reversed.data[j]])))).toBe(
      wanted[0],
    );
    // Other names say nothing of the order, unless one of the fit's has moved.
    expect(await model.predict({ ...data, columns: columns.map((name) => `new ${name}`) })).toEqual(wanted);
    const shifted = { ...data, columns: ['other', ...columns.slice(0, -1)] };
    await expect(model.predict(shifted)).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
  });

  it('takes maxMemory wherever it scores each row against each cluster', async ({ skip }) => {
    const model = await fitted();
    const score = (model.predictProba ?? model.transform)?.bind(model);
    skip(!score, 'the method gives no scores');
    const bytes = 8 * 300 * model.clusterCount;
    expect(await score(data, { maxMemory: bytes })).toMatchObject({ rows: 300, cols: model.clusterCount });
    await expect(score(data, { maxMemory: bytes - 1 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
  });

  it('reports progress to the end', async () => {
    const seen = [];
    await fit(data, { onProgress: (progress) => seen.push(progress) });
    expect(seen.at(-1).done).toBe(seen.at(-1).total);
  });

  it('rejects when aborted', async () => {
    await expect(fit(data, { signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
  });

  it('names the nearest option to an unknown one', async () => {
    await expect(fit(data, { thread: 1 })).rejects.toMatchObject({
      code: 'UNKNOWN_OPTION',
      message: expect.stringContaining('threads?'),
    });
  });

  it('refuses input of the wrong shape, and names a NaN', async () => {
    for (const bad of [undefined, 'text', [], [[1, 2], [3]]]) await expect(fit(bad, {})).rejects.toThrow(CoppiceError);
    if (data instanceof Fingerprints) return;
    const spoiled = { ...data, data: data.data.slice() };
    spoiled.data[7 * data.cols + 1] = Number.NaN;
    await expect(fit(spoiled, {})).rejects.toThrow(/NaN at row 7, column 1/);
  });
});

describe('an option with an old name', () => {
  const X = estimators.find(({ name }) => name === 'kauri').input(60);

  it.each([
    ['kauri', kauri, { k: 3 }, { maxClusters: 3 }, { maxClusters: 4 }],
    ['explainableTree', explainableTree, { k: 3, algorithm: 'imm' }, { k: 3, method: 'imm' }, { method: 'greedy' }],
  ])('of %s gives the same model under both', async (_, fit, present, old, other) => {
    const model = await fit(X, present);
    expect(model.settings).toMatchObject(present);
    expect(await (await fit(X, old)).serialize()).toEqual(await model.serialize());
    await expect(fit(X, { ...present, ...other })).rejects.toThrow(/is the old name of/);
  });
});
