import { Readable } from 'node:stream';
import { adjustedRandIndex, type BitBirchModel, bitbirch, deserialize, Fingerprints } from 'coppice';
import { describe, expect, it } from 'vitest';
import { same } from '../distributed/support.js';
import { fingerprintFamilies, random } from '../support/data.mjs';
import { describeEachSimd } from '../support/machine.js';
import { clustersOf, inBatches, nearest, onBits, plainBitBirch } from './reference.mjs';
import { expectTrueTo } from './support.js';

const bytesOf = async (pending: Promise<BitBirchModel>) => (await pending).serialize();
const once = <T>(make: () => T) => {
  let made: T | undefined;
  return () => (made ??= make());
};

/** Enough clusters for several leaves. */
const many = fingerprintFamilies({ rows: 5000, bits: 300, families: 1500, noise: 0.25 });
const options = { threshold: 0.5 };
const fitted = once(() => bitbirch(many, options));

const shapes = [
  [7, 0.5, 0.6],
  [166, 0.4, 0.55],
  [2048, 0.02, 0.5],
  [1021, 0.7, 0.75],
].map(([bits, density, threshold]) => {
  const fps = fingerprintFamilies({ rows: density > 0.5 ? 90 : 350, bits, density, families: 12 });
  return { bits, threshold, fps, plain: once(() => plainBitBirch(fps, threshold)) };
});

describeEachSimd('bitbirch', () => {
  it.each(shapes)('places rows of $bits bits as the definition does', async ({ fps, threshold, plain }) => {
    const model = await bitbirch(fps, { threshold });
    const { placements, representatives } = plain();
    expect(placements.map((_, row) => model.explain(row))).toMatchObject(placements);
    expect([...model.representatives]).toEqual(representatives);
    expectTrueTo(fps, model);
  });

  it('predicts the most similar centroid of all leaves', async () => {
    const model = await fitted();
    const queries = fingerprintFamilies({ rows: 25, bits: 300, families: 1500, noise: 0.3 });
    const centroids = Array.from(model.sizes, (_, cluster) => new Set(onBits(model.centroidOf(cluster))));
    const best = Array.from({ length: queries.length }, (_, row) => nearest(onBits(queries.at(row)), centroids));
    expect([...(await model.predict(queries))]).toEqual(best.map(({ cluster }) => cluster));
    const threshold = best.map(({ similarity }) => similarity).sort()[12];
    expect([...(await model.predict(queries, { threshold }))]).toEqual(
      best.map(({ cluster, similarity }) => (similarity >= threshold ? cluster : -1)),
    );
    expect(model.predictOne(new Uint8Array(38))).toBe(-1);
    same(await bytesOf(bitbirch(many, options)), await model.serialize());
  });

  it('tells apart similarities that single precision cannot', async () => {
    const row = (common: number, own: number, from: number) => [
      ...Array(common).keys(),
      ...Array.from({ length: own }, (_, j) => from + j),
    ];
    // 4000/12001 is less than 4001/12004 by one part in 48 million.
    const rows = [row(4000, 3001, 5000), row(4001, 3003, 9000), row(5000, 0, 0)];
    const fps = Fingerprints.fromOnBits(rows, { bits: 16_384 });
    expect((await bitbirch(fps.slice(0, 2), { threshold: 1 })).predictOne(fps.at(2))).toBe(1);
  });
});

describe('bitbirch', () => {
  it('keeps the threshold through splits', async () => {
    const model = await fitted();
    expect(model.clusterCount).toBeGreaterThan(1500);
    expect(model.clusterCount).toBeLessThan(4500);
    expectTrueTo(many, model);
  });

  it('takes a threshold as the decimal that was typed', async () => {
    const pair = Fingerprints.fromOnBits(
      [
        [0, 1, 2, 3, 4, 5],
        [0, 1, 2, 6, 7, 8, 9],
      ],
      { bits: 10 },
    );
    expect((await bitbirch(pair, { threshold: 0.3 })).clusterCount).toBe(1);
    expect((await bitbirch(pair, { threshold: 0.30001 })).clusterCount).toBe(2);
  });

  it('finds empty fingerprints unlike each other, and copies alike', async () => {
    const fps = Fingerprints.fromOnBits([[], [], ...Array(600).fill([1, 70])], { bits: 80 });
    expect([...(await bitbirch(fps, { threshold: 1 })).sizes]).toEqual([1, 1, 600]);
    expectTrueTo(fps, await bitbirch(fps, { threshold: 0 }));
  });

  it('gives one model for any batches', async () => {
    const whole = await bytesOf(fitted());
    function* reusingItsBuffer() {
      const buffer = new Uint8Array(100 * 38);
      for (const batch of inBatches(many, 100)) {
        buffer.set(batch.data);
        yield Fingerprints.from(buffer, { bits: 300 });
      }
    }
    const sources = [
      [many.slice(0, 0), many],
      inBatches(many, 7),
      Readable.from(inBatches(many, 999)),
      reusingItsBuffer,
    ];
    for (const source of sources) same(await bytesOf(bitbirch(source, options)), whole);
  });

  it('goes on after a load as if it had never stopped, and leaves the first model as it was', async () => {
    const first = await bitbirch(many.slice(0, 3000), options);
    const bytes = await first.serialize();
    for (const model of [first, await deserialize<BitBirchModel>(bytes)]) {
      same(await bytesOf(model.extend(inBatches(many.slice(3000), 512))), await bytesOf(fitted()));
      same(await model.serialize(), bytes);
    }
    same((await fitted()).labels.slice(0, 3000), first.labels);
  });

  it('does so in a tree of three levels', async () => {
    const rng = random(3);
    const data = Uint8Array.from({ length: 8 * 230_000 }, () => rng.below(256) & rng.below(256));
    const fps = Fingerprints.from(data, { bits: 64 });
    const first = await bitbirch(fps.slice(0, 200_000), { threshold: 0.7 });
    // More than 511 leaves of the usual fill.
    expect(first.clusterCount).toBeGreaterThan(195_000);
    const loaded = await deserialize<BitBirchModel>(await first.serialize());
    const [resumed, whole] = [loaded.extend(fps.slice(200_000)), bitbirch(fps, { threshold: 0.7 })];
    expect(Buffer.compare(await bytesOf(resumed), await bytesOf(whole))).toBe(0);
  });

  it('keeps small clusters small', async () => {
    const fps = fingerprintFamilies({ rows: 6000, bits: 2048, families: 6000, density: 0.022 });
    const model = await bitbirch(fps, { threshold: 0.9, maxMemory: 1000 * fps.length });
    expect(model.clusterCount).toBeGreaterThan(5800);
    expect((await model.serialize()).length).toBeLessThan(130 * fps.length);
    await expect(bitbirch(fps, { threshold: 0.9, maxMemory: 1e6 })).rejects.toThrow(/clusters of \d+ rows.*maxMemory/);
  });

  it('refuses bad batches, and closes the stream', async () => {
    const typed = (type) => Fingerprints.from(many.data, { bits: 300, type });
    let isClosed = false;
    async function* narrowing() {
      try {
        yield many;
        yield fingerprintFamilies({ rows: 3, bits: 64 });
        yield many;
      } finally {
        isClosed = true;
      }
    }
    await expect(bitbirch(narrowing(), options)).rejects.toThrow(/300 bits for the batch at row 5000/);
    expect(isClosed).toBe(true);
    await expect(bitbirch([many, typed('a'), typed('b')], options)).rejects.toThrow(/type "a".*"b"/);
    await expect((await fitted()).extend(shapes[1].fps)).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
    await expect(bitbirch(inBatches(many, 9), { ...options, refine: 1 })).rejects.toThrow(/Give a function/);
  });

  it('is aborted while its stream is silent', async () => {
    const controller = new AbortController();
    async function* silent() {
      yield many;
      controller.abort();
      await new Promise(() => {});
    }
    await expect(bitbirch(silent(), { ...options, signal: controller.signal })).rejects.toMatchObject({
      code: 'ABORTED',
    });
  });

  it('says what two clusters would be as one', async () => {
    const model = await fitted();
    const other = model.labels.findIndex((label) => label !== 0);
    const [joint] = clustersOf(
      many,
      model.labels.map((label) => (label === 1 ? 0 : label)),
    );
    expect(model.explain(0, other)).toMatchObject({ together: false, jointIsim: joint.isim });
  });
});

describe('refinement', () => {
  it('leaves fewer clusters, which keep the threshold, however it is asked for', async () => {
    const refined = await bitbirch(many, { ...options, refine: 20 });
    expectTrueTo(many, refined);
    expect(refined.clusterCount).toBeLessThan(0.95 * (await fitted()).clusterCount);
    const bytes = await refined.serialize();
    same(await bytesOf(bitbirch(() => inBatches(many, 333), { ...options, refine: 20 })), bytes);
    same(await bytesOf((await fitted()).refine(inBatches(many, 77), { largest: 20 })), bytes);
  });

  it('frees a stranger that a large cluster had room for', async () => {
    const [usual, strange] = [
      [0, 1, 2, 3],
      [3, 10, 11, 12],
    ];
    const fps = Fingerprints.fromOnBits([...Array(6).fill(usual), strange, strange, strange], { bits: 16 });
    const model = await bitbirch(fps, { threshold: 0.6 });
    expect([...model.sizes]).toEqual([7, 2]);
    expect([...(await model.refine(fps, { largest: 1 })).sizes]).toEqual([6, 3]);
  });

  it('refuses other rows', async () => {
    const model = await fitted();
    for (const rows of [many.slice(1), [many, many], [many.slice(1), many.slice(0, 1)]]) {
      await expect(model.refine(rows)).rejects.toThrow(/in the same order/);
    }
  });
});

describe('maxClusters', () => {
  it.each([1, 40, 700])('joins whole clusters into %i, and says what that cost', async (maxClusters) => {
    const [plain, model] = [await fitted(), await bitbirch(many, { ...options, maxClusters })];
    expect(model.clusterCount).toBe(maxClusters);
    expectTrueTo(many, model, 0);
    const groupOf = Array.from(plain.representatives, (row) => model.labels[row]);
    const grouped = (labels: Int32Array) => labels.map((label) => groupOf[label]);
    same(grouped(plain.labels), model.labels);
    same(await model.predict(many.slice(0, 50)), grouped(await plain.predict(many.slice(0, 50))));
    const below = model.isim.filter((isim) => isim < 0.5).length;
    expect(model.warnings[0]).toContain(`left ${below} with an iSIM below 0.5`);
    if (maxClusters > 1) expect(Math.max(...model.sizes)).toBeLessThan(many.length / 4);
    same(await bytesOf(plain.extend([], { maxClusters })), await model.serialize());
  });

  it('finds the families that a high threshold broke up', async () => {
    const fps = fingerprintFamilies({ rows: 1500, bits: 512, families: 5 });
    const [families, model] = [
      await bitbirch(fps, { threshold: 0.45, maxClusters: 5 }),
      await bitbirch(fps, { threshold: 0.8, maxClusters: 5 }),
    ];
    expect(model.summary().figures.clustersBeforeJoining).toBeGreaterThan(100);
    expect(adjustedRandIndex(model.labels, families.labels)).toBeGreaterThan(0.95);
  });

  it('changes nothing where there are few enough', async () => {
    const model = await bitbirch(many, { ...options, maxClusters: 1e6 });
    same(model.labels, (await fitted()).labels);
    expect(model.warnings).toEqual([]);
  });
});
