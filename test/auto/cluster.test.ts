import * as coppice from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, random, toRows } from '../support/data.mjs';
import { CLOUDS, cloud, generated, moons } from './shapes.mjs';

const { adjustedRandIndex, bitbirch, butina, classix, cluster, dbscan, deserialize, hierarchical, kmeans } = coppice;
const AsyncFunction = (async () => {}).constructor;

/** Runs the call that a choice gives, as someone who pasted it would. */
const repeat = ({ call }, data) =>
  AsyncFunction('X', 'fps', ...Object.keys(coppice), `return ${call}`)(data, data, ...Object.values(coppice));

const round = blobs({ rows: 500, cols: 8, clusters: 6, seed: 2 });
const unlikeUnits = generated(400, 1, (rng, i) => [i % 2, 1000 * rng.normal(), 8 * (i % 2) + rng.normal()]);

describe('cluster', () => {
  it.each([
    ['round blobs', round, 'kmeans'],
    ['more blobs than are sampled', blobs({ rows: 6000, cols: 8, clusters: 6, seed: 2 }), 'kmeans'],
    ['moons', moons({ rows: 500 }), 'classix'],
    ['columns in unlike units', unlikeUnits, 'kmeans'],
  ])('finds %s, and gives the call that repeats it', async (_, X, method) => {
    const model = await cluster(X, { seed: 3 });
    expect(model.choice).toMatchObject({ method, hasStructure: true, warnings: [] });
    expect(adjustedRandIndex(X.labels, model.labels)).toBeGreaterThan(0.98);
    expect((await repeat(model.choice, X)).labels).toEqual(model.labels);
    expect(String(model.summary())).toContain(model.choice.call);
  });

  it('scales only where one column would decide, and predicts from unscaled rows', async () => {
    const model = await cluster(unlikeUnits);
    expect(model.choice.reason).toMatch(/standardized/);
    expect(await (await deserialize(await model.serialize())).predict(unlikeUnits)).toEqual(model.labels);
    expect((await cluster(unlikeUnits, { standardize: false })).preparation).toBeUndefined();
  });

  it('finds families of fingerprints', async () => {
    const fps = fingerprintFamilies({ rows: 500, bits: 512 });
    const model = await cluster(fps);
    expect([model.choice.method, model.clusterCount, model.warnings]).toEqual(['classix', 8, []]);
    expect((await repeat(model.choice, fps)).labels).toEqual(model.labels);
    await expect(cluster(fps, { k: 3 })).rejects.toThrow(/hierarchical/);
  });

  it('takes no chance gap in a single column for a valley, and finds a real one', async () => {
    expect((await cluster(cloud({ rows: 1000, cols: 1, kind: 'uniform', seed: 1001 }))).clusterCount).toBe(1);
    expect((await cluster(generated(300, 1, (rng, i) => [0, 5 * (i % 2) + rng.normal()]))).clusterCount).toBe(2);
  });

  it('says that random fingerprints have no structure', async () => {
    const rng = random(1);
    const bytes = Uint8Array.from({ length: 500 * 32 }, () => rng.below(256) & rng.below(256) & rng.below(256));
    const { choice, warnings } = await cluster(coppice.Fingerprints.from(bytes, { bits: 256 }));
    expect([choice.hasStructure, String(warnings)]).toEqual([false, expect.stringMatching(/no cluster structure/)]);
  });

  it.each(Object.keys(CLOUDS))('says that a %s cloud has no structure', async (kind) => {
    const { clusterCount, choice, warnings } = await cluster(cloud({ rows: 500, cols: 3, kind }));
    expect([clusterCount, choice.hasStructure]).toEqual([1, false]);
    expect(warnings).toEqual([expect.stringMatching(/no cluster structure/)]);
  });

  it('takes no copies of a row for a cluster, unless they are a heap among distinct rows', async () => {
    const copied = (X) => Array.from({ length: 10 }, () => toRows(X)).flat();
    const three = blobs({ rows: 90, cols: 8, clusters: 3, seed: 2 });
    for (const model of [await cluster(copied(three)), await kmeans(copied(three), { k: 'auto' })]) {
      expect([model.clusterCount, model.warnings]).toEqual([3, []]);
    }
    const one = cloud({ rows: 90, cols: 3, kind: 'normal' });
    expect((await cluster(copied(one))).clusterCount).toBe(1);
    expect(Array.from((await cluster([...toRows(one), ...Array(60).fill([9, 9, 9])])).sizes).sort()).toEqual([60, 90]);
  });

  it('divides groups that overlap, with a warning, but no Gaussian whose columns go together', async () => {
    const along = (position) =>
      generated(600, 1, (rng) => {
        const at = position(rng);
        return [Number(at > 0), ...Array.from({ length: 5 }, () => at + 0.5 * rng.normal())];
      });
    const overlapping = along((rng) => 4 * rng() - 2);
    const model = await cluster(overlapping);
    expect([model.clusterCount, model.choice.hasStructure]).toEqual([2, false]);
    expect(model.warnings).toEqual([expect.stringMatching(/these clusters overlap/)]);
    expect((await repeat(model.choice, overlapping)).labels).toEqual(model.labels);
    expect((await cluster(along((rng) => rng.normal()))).clusterCount).toBe(1);
  });

  it('makes as many clusters as it is told to', async () => {
    expect((await cluster(round, { k: 3 })).clusterCount).toBe(3);
    expect((await cluster(cloud({ rows: 200, cols: 2, kind: 'normal' }), { k: 4 })).clusterCount).toBe(4);
    expect((await cluster(round, { k: 1 })).clusterCount).toBe(1);
  });

  it('takes a few rows, equal rows, and values of any size', async () => {
    const repeated = (rows, count) => Array.from({ length: count }, (_, i) => rows[i % rows.length]);
    for (const rows of [[[1, 2]], [[1], [2]], [[1], [2], [9]], repeated([[3, 3]], 50)]) {
      expect((await cluster(rows)).clusterCount).toBe(1);
      for (const fit of [kmeans, coppice.gaussianMixture, coppice.kauri, coppice.explainableTree]) {
        expect((await fit(rows, { k: 'auto' })).labels).toHaveLength(rows.length);
      }
      expect((await hierarchical(rows)).cut({ k: 'auto' }).labels).toHaveLength(rows.length);
    }
    expect(
      (
        await cluster(
          repeated(
            [
              [0, 0],
              [5, 9],
              [9, 0],
            ],
            90,
          ),
        )
      ).clusterCount,
    ).toBe(3);
    for (const factor of [1e-90, 1e90]) {
      expect((await cluster({ ...round, data: round.data.map((value) => value * factor) })).clusterCount).toBe(6);
    }
  });

  it('is the same on any number of threads, reports progress, and can be stopped', async () => {
    const seen = [];
    const saved = async (options) => Buffer.from(await (await cluster(round, options)).serialize());
    expect(
      (await saved({ threads: 1 })).equals(await saved({ threads: 3, onProgress: (step) => seen.push(step) })),
    ).toBe(true);
    expect(seen.every(({ done, total }) => done <= total) && seen.at(-1).done === seen.at(-1).total).toBe(true);
    const controller = new AbortController();
    const stopped = cluster(round, { signal: controller.signal, onProgress: () => controller.abort() });
    await expect(stopped).rejects.toMatchObject({ code: 'ABORTED' });
  });

  it('names a bad row that its sample would have missed', async () => {
    const X = blobs({ rows: 9000, cols: 2 });
    X.data[2 * 8765 + 1] = Number.NaN;
    await expect(cluster(X)).rejects.toThrow(/row 8765, column 1/);
  });
});

describe('a useless result', () => {
  const X = cloud({ rows: 200, cols: 4, kind: 'normal' });
  const withStray = { ...X, data: X.data.with(0, 1000) };
  const fps = fingerprintFamilies({ rows: 200, bits: 512, noise: 0.6 });

  it.each([
    [() => classix(X, { radius: 2 }), /^One cluster holds all of the rows. Lower radius/],
    [() => classix(X, { radius: 0.01 }), /all of them are singletons. Raise radius/],
    [() => dbscan(X, { eps: 2 }), /^One cluster .* Lower eps/],
    [() => dbscan(X, { eps: 0.3, minPts: 2 }), /9\d% of them are noise. Raise eps/],
    [() => butina(fps, { threshold: 0 }), /Raise threshold/],
    [() => butina(fps, { threshold: 1 }), /singletons. Lower threshold/],
    [() => bitbirch(fps, { threshold: 0 }), /Raise threshold/],
    [() => bitbirch(fps, { threshold: 1 }), /singletons. Lower threshold/],
    [() => kmeans(withStray, { k: 2 }), /holds 99% of the rows. Raise k, or leave out far rows/],
    [async () => (await hierarchical(X, { linkage: 'single' })).cut({ k: 3 }), /linkage to 'ward'/],
  ])('is warned of, with the way to move, also after a save: %#', async (fit, warning) => {
    const model = await fit();
    expect(model.warnings).toEqual([expect.stringMatching(warning)]);
    expect((await deserialize(await model.serialize())).warnings).toEqual(model.warnings);
  });

  it('is not one cluster that was asked for, or a large one beside a real small one', async () => {
    expect((await kmeans(X, { k: 1 })).warnings).toEqual([]);
    const uneven = generated(200, 1, (rng, i) => [0, rng() + (i < 16 ? 50 : 0)]);
    expect((await kmeans(uneven, { k: 2 })).warnings).toEqual([]);
  });
});
