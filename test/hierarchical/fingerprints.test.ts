import { Fingerprints, hierarchical } from 'coppice';
import { describe, expect, it } from 'vitest';
import { fingerprintFamilies } from '../support/data.mjs';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { distances, heightsOf, LINKAGES, recurrence, replay, treeLengths } from './reference.mjs';

/** With some copies and some empty rows. */
function awkward(options) {
  const fps = fingerprintFamilies(options);
  const rowBytes = Math.ceil(fps.bits / 8);
  fps.data.copyWithin(0, 20 * rowBytes, 30 * rowBytes).fill(0, 40 * rowBytes, 44 * rowBytes);
  return fps;
}

const few = awkward({ rows: 150, bits: 166, noise: 0.4 });
const fewDistances = distances(few);
const many = [
  awkward({ rows: 1200, bits: 256, families: 40, density: 0.04 }),
  awkward({ rows: 1100, bits: 61, density: 0.9 }),
].map((fps) => ({ fps, lengths: treeLengths(distances(fps)) }));

describeEachSimd('hierarchical on fingerprints', () => {
  it.each(LINKAGES)('%s always merges a closest pair', async (linkage) => {
    const { merges } = await hierarchical(few, { linkage });
    expect(() => replay(merges, fewDistances, recurrence(linkage, new Array(150).fill(1)))).not.toThrow();
  });

  it('measures rows of distances longer than one scan', async () => {
    const fps = awkward({ rows: 601, bits: 256, families: 40, density: 0.04 });
    const { merges } = await hierarchical(fps, { linkage: 'average' });
    expect(() => replay(merges, distances(fps), recurrence('average', new Array(601).fill(1)))).not.toThrow();
  });

  it('builds the same exact spanning tree on any number of threads', async () => {
    for (const { fps, lengths } of many) {
      const all = await Promise.all(THREAD_COUNTS.map((threads) => hierarchical(fps, { linkage: 'single', threads })));
      expect(heightsOf(all[0])).toEqual(lengths);
      for (const other of all) expect(other.merges).toEqual(all[0].merges);
    }
  });
});

describe('hierarchical on fingerprints', () => {
  it('cuts at the decimal that was typed', async () => {
    const sevenOfTen = Fingerprints.from(Uint8Array.of(0xff, 0x03, 0x7f, 0x00), { bits: 10 });
    for (const linkage of LINKAGES) {
      expect((await hierarchical(sevenOfTen, { linkage })).cut({ height: 0.3 }).clusterCount).toBe(1);
    }
  });

  it('correlates with Tanimoto distances', async () => {
    const hierarchy = await hierarchical(Fingerprints.from(Uint8Array.of(0b0011, 0b0111, 0b11000), { bits: 5 }));
    expect(hierarchy.linkage).toBe('average');
    expect(await hierarchy.copheneticCorrelation(Fingerprints.from(Uint8Array.of(1, 1, 2), { bits: 5 }))).toBeCloseTo(
      1,
      12,
    );
    await expect(hierarchy.copheneticCorrelation([[0], [1], [2]])).rejects.toThrow(/X must be Fingerprints/);
    await expect((await hierarchical([[0], [1]])).copheneticCorrelation(few)).rejects.toThrow(/X must be a matrix/);
  });

  it('refuses no rows, another metric, and a table over maxMemory', async () => {
    await expect(hierarchical(few.slice(0, 0))).rejects.toThrow(/no rows/);
    await expect(hierarchical(few, { metric: 'euclidean' })).rejects.toThrow(/'tanimoto'/);
    await expect(hierarchical(many[0].fps, { maxMemory: 1e6 })).rejects.toThrow(/Single linkage needs only linear/);
  });
});
