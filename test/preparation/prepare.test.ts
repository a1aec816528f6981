import { readFileSync } from 'node:fs';
import {
  CFTree,
  classix,
  deserialize,
  type KauriModel,
  kmeans,
  learnPreparation,
  load,
  prepare,
  silhouette,
  sparseGemini,
} from 'coppice';
import { readTable, readTableBatches } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { blobs, random, toRows } from '../support/data.mjs';
import { projectPath, scratchFolder } from '../support/files.js';
import { plainlyPrepared, roughRecords } from '../support/records.mjs';

const scratch = scratchFolder();
const ALL = { standardize: true, missing: 'mean', categorical: 'auto' } as const;
const records = roughRecords(blobs({ rows: 200, cols: 3 }));
const closeTo = (rows) => rows.map((row) => row.map((value) => expect.closeTo(value, 9)));

describe('prepare', () => {
  it('fills in, scales and encodes as defined, new rows too', async () => {
    const table = await prepare(records, ALL);
    expect(table.columns).toEqual([
      'c0',
      'c1',
      'c2',
      'plan=basic',
      "plan=it's pro",
      'plan=team',
      'member=false',
      'member=true',
    ]);
    expect(toRows(table)).toEqual(closeTo(plainlyPrepared(records)));
    const gapsIn = (key) => records.filter((record) => (record[key] ?? null) === null).length || undefined;
    for (const { name, filled } of table.preparation.columns) expect(filled, name).toBe(gapsIn(name));

    const fresh = [{ member: true, plan: 'never seen', c2: 1, c1: null, c0: 3 }, { c0: 1 }];
    expect(toRows(await table.preparation.apply(fresh))).toEqual(closeTo(plainlyPrepared(fresh, records)));
    const listed = await table.preparation.apply([[3, null, 1, 'never seen', 'TRUE']]);
    expect(toRows(listed)).toEqual(closeTo(plainlyPrepared([fresh[0]], records)));
    const unscaled = await prepare(records, { ...ALL, standardize: false });
    expect(toRows(await table.preparation.unscale(table))).toEqual(closeTo(toRows(unscaled)));
    expect((await prepare(unscaled, { standardize: true })).data).toEqual(table.data);
  });

  it('learns the same from objects, from a table that was read, and from its batches', async () => {
    const reading = { categorical: 'auto', missing: 'keep' } as const;
    const { preparation, data } = await prepare(records, ALL);
    const table = await readTable(records, reading);
    const before = table.data.slice();
    expect((await prepare(table, ALL)).data).toEqual(data);
    expect(table.data).toEqual(before);
    expect(await learnPreparation(readTableBatches(records, { ...reading, batchRows: 7 }), ALL)).toEqual(preparation);
    // Another file numbers the categories in another order.
    const reversed = await preparation.apply(await readTable(records.toReversed(), reading));
    expect(toRows(reversed).toReversed().flat()).toEqual([...data]);
  });

  it('keeps float32, takes numbers as categories, and reads vectors and nested keys', async () => {
    const single = await prepare(blobs({ rows: 9, cols: 2, type: Float32Array }), { standardize: true });
    expect(single.data).toBeInstanceOf(Float32Array);
    const nested = [1, 2, 1].map((region, i) => ({ region, size: { width: i }, v: [i, -i] }));
    const { columns, preparation } = await prepare(nested, { categorical: ['region'] });
    expect(columns).toEqual(['region=1', 'region=2', 'size.width', 'v[0]', 'v[1]']);
    expect(toRows(await preparation.apply([{ v: [5, 6], size: { width: 4 }, region: '2' }]))).toEqual([
      [0, 1, 4, 5, 6],
    ]);
    const flat = { data: Float64Array.of(2, 4, 5, 6), rows: 1, cols: 4 };
    expect(toRows(await preparation.apply(flat))).toEqual([[0, 1, 4, 5, 6]]);
  });

  it('names the cause of each refusal', async () => {
    await expect(prepare(records)).rejects.toThrow(/missing or NaN for 'c0' in row 0.*missing: 'mean'/);
    await expect(prepare([[1], [Infinity]], ALL)).rejects.toThrow(/finite number for 'x0' in row 1/);
    await expect(prepare([[1, NaN]], ALL)).rejects.toThrow(/"x1" has no values/);
    await expect(prepare([[1e300], [-1e300]], ALL)).rejects.toThrow(/"x0" has values that are too large/);
    await expect(prepare([[1]], { categorical: ['plan'] })).rejects.toThrow(/names 'plan', which X lacks/);
    await expect(prepare(records, { ...ALL, maxMemory: 100 })).rejects.toMatchObject({ code: 'MEMORY_LIMIT' });
    await expect(prepare(records, { ...ALL, signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });

    const model = await kmeans(await prepare(records, { ...ALL, unseen: 'error' }), { k: 2 });
    expect(() => model.predictOne({ plan: 'gold' })).toThrow(
      /one of .*'basic'.* for 'plan' in the row but received 'gold'/,
    );
    expect(() => model.predictOne({ c0: '12' })).toThrow(/a number for 'c0'/);
    expect(() => model.predictOne({ c0: 1, Plan: 'basic' })).toThrow(/the key 'plan' but found 'Plan'/);
    expect(() => model.predictOne({ other: 1 })).toThrow(/none of the model's/);
    await expect(model.predict(await prepare(records.slice(9), ALL))).rejects.toThrow(/prepared otherwise/);
    const coded = await readTable(records, { categorical: 'auto', missing: 'drop' });
    await expect(silhouette(coded, new Int32Array(coded.rows))).rejects.toThrow(/codes of categories/);
    expect((await kmeans(coded, { k: 2 })).preparation.features).toContain('plan=basic');
  });
});

describe('a prepared model', () => {
  it('is saved under a kind that a release which would not prepare rows refuses', async () => {
    await (await kmeans(await prepare(records, ALL), { k: 2 })).save(scratch('model'));
    expect(readFileSync(scratch('model'), 'latin1').slice(16, 32)).toBe('kmeans+prepared\0');
  });

  it('opens from its saved fixture', async () => {
    const model = await load<KauriModel>(projectPath('test/fixtures/saved/kauri-prepared.v1.coppice'));
    expect(await model.predict(records)).toEqual(model.labels);
    expect(model.preparation).toEqual((await prepare(records, ALL)).preparation);
  });

  it('hands its preparation to the models that come from it', async () => {
    const table = await prepare(records, ALL);
    expect((await (await classix(table)).recluster({ minPts: 3 })).preparation).toBe(table.preparation);
  });

  it('keeps or drops a column of categories whole in Sparse GEMINI, and explains in its units', async () => {
    const next = random(3);
    const pick = (list) => list[Math.floor(next() * list.length)];
    const rows = Array.from({ length: 150 }, (_, i) => ({
      colour: pick(['red', 'green', 'blue', 'grey']),
      plan: i % 2 ? 'basic' : pick(['pro', 'pro', 'pro', 'team']),
      spend: Math.round(1000 + 500 * (i % 2) + 50 * next()),
      noise: next(),
    }));
    const model = await sparseGemini(await prepare(rows, ALL), { k: 2, lambdaGrowth: 1.2, minFeatures: 1 });
    for (const { features } of model.path) {
      expect([0, 4]).toContain(features.filter((j) => j < 4).length);
      expect([0, 3]).toContain(features.filter((j) => j >= 4 && j < 7).length);
    }
    expect(model.selectedColumns).toContain('spend');
    expect(model.selectedColumns).not.toContain('colour');
    const dense = await model.atStep(0);
    expect(dense.selectedColumns).toEqual(['colour', 'plan', 'spend', 'noise']);
    const effects = Object.fromEntries(dense.explain(1).effects.map((each) => [each.name, each]));
    expect(effects).toMatchObject({
      plan: { category: 'basic', mean: expect.closeTo(0.5) },
      spend: { value: rows[1].spend },
    });
    expect(String(dense.explain(1))).toContain('plan = "basic" (50% of rows');
  });
});

describe('a CF-tree', () => {
  const table = (columns, ...values) => ({ data: Float64Array.from(values), rows: 1, cols: 2, columns });

  it('matches later batches by name, after a save too', async () => {
    const first = new CFTree({ dimensions: 2 });
    await expect(first.add(table(['p', 'q'], 1, NaN))).rejects.toThrow(/NaN/);
    await first.add(table(['a', 'b'], 1, 100));
    const tree = await deserialize<CFTree>(await first.serialize());
    await tree.add(table(['b', 'a'], 100, 1));
    await tree.add([{ b: 100, a: 1 }]);
    expect(toRows((await tree.leaves()).means)).toEqual([[1, 100]]);

    const other = new CFTree({ dimensions: 2 });
    await other.add(table(['b', 'a'], 100, 1));
    await expect(tree.merge(other)).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
    expect(tree.rows).toBe(3);
  });
});
