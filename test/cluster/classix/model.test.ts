import { classix, deserialize, Fingerprints, suggestRadius } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, random } from '../../support/data.mjs';
import { describeEachSimd } from '../../support/machine.js';
import { DISTANCES, fromBits, once, rowsOf } from './plain.js';

const vectors = (seed) => blobs({ rows: 700, cols: 3, clusters: 5, seed });
const fingerprints = (seed) => fingerprintFamilies({ rows: 700, bits: 256, noise: 0.35, seed });
const CASES = [
  { metric: 'euclidean', make: vectors, radius: 0.07 },
  { metric: 'manhattan', make: vectors, radius: 0.04 },
  { metric: 'cosine', make: vectors, radius: 0.003 },
  { metric: 'tanimoto', make: fingerprints, radius: 0.28 },
].map(({ make, ...options }) => ({ X: make(1), others: make(2), options: { ...options, minPts: 6 } }));

describe.each(CASES)('a classix model, $options.metric', ({ X, others, options }) => {
  const rows = rowsOf(X);
  const between = DISTANCES[options.metric];

  const nearestGroups = once(async () => {
    const starts = Array.from((await classix(X, options)).startingPoints, (row) => rows[row]);
    return rowsOf(others).map((row) => {
      const distances = starts.map((start) => between(row, start));
      return distances.indexOf(Math.min(...distances));
    });
  });
  describeEachSimd('predict', () => {
    it('gives the cluster of the nearest starting point', async () => {
      const model = await classix(X, { ...options, minPts: 1, mergeScale: 0 });
      expect(Array.from(await model.predict(others))).toEqual(await nearestGroups());
      expect(await model.predict(X instanceof Fingerprints ? X.slice(0, 0) : [])).toHaveLength(0);
    });
  });

  it('merges again as a new fit would, also after loading', async () => {
    let model = await deserialize(await (await classix(X, options)).serialize());
    let all = options;
    for (const change of [
      { minPts: 40 },
      { mergeScale: 1.2 },
      { mergeTinyGroups: false, minPts: 3 },
      { minPts: 2 },
      { outliers: 'noise' },
    ]) {
      const old = model;
      all = { ...all, ...change };
      model = await old.recluster(change);
      old.dispose();
      expect(model).toEqual(await classix(X, all));
      expect(model.groups).toBe(old.groups);
    }
    await expect(model.recluster({ radius: 1 })).rejects.toMatchObject({ code: 'UNKNOWN_OPTION' });
  });

  it.each(['reassign', 'noise'])('explains with true distances, outliers: %s', async (outliers) => {
    const model = await classix(X, { ...options, outliers });
    const { labels, groups, startingPoints, groupLabels } = model;
    const distance = (i, j) => between(rows[i], rows[j]) / model.scale;
    const inCluster = (cluster) => Array.from(startingPoints).filter((_, group) => groupLabels[group] === cluster);
    const rng = random(5);
    const seen = new Set();
    for (let trial = 0; trial < 150; trial++) {
      const [i, j] = [rng.below(700), rng.below(700)];
      const { rows: both, together, chain, gap } = model.explain(i, j);
      expect(both[0]).toMatchObject({ row: i, cluster: labels[i], startingPoint: startingPoints[groups[i]] });
      expect(both[0].distance).toBeCloseTo(distance(i, both[0].startingPoint), 10);
      expect(together).toBe(labels[i] >= 0 && labels[i] === labels[j]);
      let at = groups[i];
      for (const link of chain) {
        expect(link).toMatchObject({ from: at, fromRow: startingPoints[at], toRow: startingPoints[link.to] });
        expect(link.distance).toBeCloseTo(distance(link.fromRow, link.toRow), 10);
        expect(link.reason).toBe(link.distance <= 1.5 * options.radius + 1e-12 ? 'distance' : 'minPts');
        seen.add(link.reason);
        at = link.to;
      }
      if (together) expect(at).toBe(groups[j]);
      if (together || labels[i] < 0 || labels[j] < 0 || trial > 30) continue;
      const far = inCluster(labels[j]);
      expect(gap.distance).toBeCloseTo(
        Math.min(...inCluster(labels[i]).flatMap((a) => far.map((b) => distance(a, b)))),
        10,
      );
      expect([labels[gap.fromRow], labels[gap.toRow]]).toEqual([labels[i], labels[j]]);
      seen.add('gap');
    }
    expect([...seen].sort()).toEqual(outliers === 'noise' ? ['distance', 'gap'] : ['distance', 'gap', 'minPts']);
  });
});

describe('a classix model', () => {
  const line = [0, 0.5, 1.4, 2.8, 6, 20, 20.5, 21].map((x) => [x]);
  const options = { radius: 1, scaling: false, minPts: 2 };

  it('explains in words', async () => {
    const model = await classix(line, options);
    expect(model.explain()).toMatchObject({
      rows: 8,
      groups: 5,
      mergedClusters: 3,
      clusters: 2,
      reassigned: 1,
      noise: 0,
    });
    expect(String(model.explain())).toContain('Merging groups within 1.5 gave 3 clusters.');
    expect(String(model.explain(1, 4)).split('\n').slice(-4)).toEqual([
      'A chain of 3 links joins their groups:',
      '  group 0 (row 0) to group 1 (row 2), distance 1.4, by distance',
      '  group 1 (row 2) to group 2 (row 3), distance 1.4, by distance',
      '  group 2 (row 3) to group 3 (row 4), distance 3.2, by minPts',
    ]);
    expect(String(model.explain(0, 7))).toContain(
      'group 3 (row 4) to group 4 (row 5), distance 14. Merging reaches only 1.5.',
    );
  });

  it('keeps its density links when minPts changes', async () => {
    const dense = { radius: 0.12, merging: 'density' };
    const model = await classix(vectors(1), dense);
    expect(await model.recluster({ minPts: 20 })).toEqual(await classix(vectors(1), { ...dense, minPts: 20 }));
  });

  it('refuses fingerprints of another width or type', async () => {
    const typed = (type) => Fingerprints.from(Uint8Array.of(3), { bits: 8, type });
    const model = await deserialize(await (await classix(typed('a'))).serialize());
    for (const other of [typed('b'), fromBits([[1]])]) {
      await expect(model.predict(other)).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
    }
  });

  it('keeps its labels after dispose, and says why it cannot predict', async () => {
    const model = await classix(line, options);
    model.dispose();
    expect(model.sizes).toEqual(Uint32Array.of(5, 3));
    expect(() => model.predictOne([1])).toThrow(expect.objectContaining({ code: 'DISPOSED' }));
  });

  it.each(['groups', 'startingPoints'])('refuses a file whose %s are out of range', async (field) => {
    const model = await classix(line, options);
    model[field][1] = 99;
    await expect(deserialize(await model.serialize())).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
  });
});

describe('suggestRadius', () => {
  const X = blobs({ rows: 8000, cols: 6, clusters: 7, seed: 4 });

  it.each([{}, { metric: 'manhattan' }, { metric: 'cosine' }, { scaling: false }, { sorting: 'norm-mean' }])(
    'finds a radius that recovers the blobs: %o',
    async (options) => {
      const suggestion = await suggestRadius(X, { ...options, sampleSize: 1500 });
      expect(suggestion.trials.at(-1).clusters).toBe(1);
      expect(suggestion.trials[0].noise).toBeGreaterThan(0.9);
      expect((await classix(X, { ...options, radius: suggestion.radius, minPts: 40 })).clusterCount).toBe(7);
    },
  );

  it('finds the families of fingerprints', async () => {
    const fps = fingerprintFamilies({ rows: 900, bits: 512 });
    const { radius } = await suggestRadius(fps);
    expect((await classix(fps, { radius, minPts: 5 })).clusterCount).toBe(8);
  });

  it('reports what classix gives at each radius that it is told to try', async () => {
    const suggestion = await suggestRadius(vectors(1), { radii: [0.2, 0.05], minPts: 8 });
    expect(suggestion.trials.map(({ radius }) => radius)).toEqual([0.05, 0.2]);
    for (const { radius, groups, clusters, noise } of suggestion.trials) {
      const fit = (await classix(vectors(1), { radius, minPts: 8, outliers: 'noise' })).explain();
      expect(fit).toMatchObject({ groups, clusters, noise: Math.round(noise * 700) });
    }
    expect(String(suggestion)).toMatch(/radius +groups +clusters +noise/);
  });

  it('draws its sample by the seed, and names a bad row of the whole data', async () => {
    const sweep = (seed) => suggestRadius(X, { sampleSize: 200, radii: [0.1, 0.12], seed });
    expect(await sweep(1)).toEqual(await sweep(1));
    expect(await sweep(1)).not.toEqual(await sweep(2));
    await expect(suggestRadius({ ...X, data: X.data.with(6 * 7000, Number.NaN) })).rejects.toThrow(/row 7000/);
    expect(String(await suggestRadius([[1, 2]]))).toContain('no radius gave two clusters');
  });
});
