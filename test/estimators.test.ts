// What every clustering method promises.
import { readdirSync, readFileSync } from 'node:fs';
import { CoppiceError, deserialize, Fingerprints, load } from 'coppice';
import { describe, expect, it } from 'vitest';
import { estimators, FIXTURE_ROWS } from './support/estimators.mjs';
import { projectPath, scratchFolder } from './support/files.js';
import { THREAD_COUNTS } from './support/machine.js';

const scratch = scratchFolder();
const rowOf = (data, i) =>
  data instanceof Fingerprints ? data.at(i) : data.data.subarray(i * data.cols, (i + 1) * data.cols);

describe.each(estimators)('$name', ({ name, input, fit, predictsLabels }) => {
  const data = input(300);

  it('gives a frozen model whose labels and sizes agree', async () => {
    const model = await fit(data, {});
    expect(Object.isFrozen(model)).toBe(true);
    expect(model.labels).toBeInstanceOf(Int32Array);
    expect(model.labels).toHaveLength(300);
    expect(model.clusterCount).toBeGreaterThan(1);
    expect(model.labels.every((label) => label >= -1 && label < model.clusterCount)).toBe(true);
    expect(model.sizes[0]).toBe(model.labels.filter((label) => label === 0).length);
  });

  it('gives the same model on any number of threads', async () => {
    const saved = await Promise.all(THREAD_COUNTS.map(async (threads) => (await fit(data, { threads })).serialize()));
    for (const bytes of saved) expect(Buffer.compare(bytes, saved[0])).toBe(0);
  });

  it('explains a row and a pair in plain data and in words', async () => {
    const model = await fit(data, {});
    for (const explained of [model.explain(0), model.explain(0, 1), model.explain(5, 299)]) {
      expect(String(explained)).toMatch(/\brows? \d/i);
      expect(Object.keys(JSON.parse(JSON.stringify(explained))).length).toBeGreaterThan(0);
    }
    expect(() => model.explain(300)).toThrow(CoppiceError);
    expect(() => model.explain(0, -1)).toThrow(CoppiceError);
  });

  it('comes back whole from a file and from a buffer', async () => {
    const model = await fit(data, {});
    await model.save(scratch(name));
    for (const copy of [await load(scratch(name)), await deserialize(await model.serialize())]) {
      expect(copy.constructor).toBe(model.constructor);
      expect(copy).toEqual(model);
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
    }
  });

  it('predicts one row as it predicts many', async ({ skip }) => {
    const model = await fit(data, {});
    skip(!model.predict, 'the method defines no prediction');
    const predicted = await model.predict(data);
    expect(Int32Array.from(predicted, (_, i) => model.predictOne(rowOf(data, i)))).toEqual(predicted);
    if (predictsLabels) expect(predicted).toEqual(model.labels);
    expect(() => model.predictOne(rowOf(data, 0).subarray(1))).toThrow(CoppiceError);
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
