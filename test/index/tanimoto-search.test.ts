import { Fingerprints, TanimotoIndex } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fingerprintFamilies } from '../support/data.mjs';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';
import { listsOf, pairsOf, plainSearch, rowsOf } from '../support/plain-search.js';

const LAYOUTS = ['auto', 'sliced', 'scan'];
// Comparing text is far quicker than a deep comparison of long lists.
const expectSame = (actual, wanted) =>
  JSON.stringify(actual) === JSON.stringify(wanted) || expect(actual).toEqual(wanted);

const searches = fc
  .tuple(
    fc.oneof(
      fc.record({ threshold: fc.integer({ min: 0, max: 20 }).map((n) => n / 20) }),
      fc.record({ k: fc.integer({ min: 1, max: 700 }) }),
      fc.record({ threshold: fc.constantFrom(0.3, 0.6), k: fc.integer({ min: 1, max: 20 }) }),
    ),
    fc.oneof(
      fc.constantFrom({}, { metric: 'dice' }),
      fc.record({
        metric: fc.constant('tversky'),
        alpha: fc.constantFrom(0, 0.123457, 0.9, 3),
        beta: fc.constantFrom(0, 0.1, 1, 7.5),
      }),
    ),
  )
  .map(([bounds, measure]) => ({ ...bounds, ...measure }));

// Widths on each side of a byte, a word and a cache line, and densities that need each size of counter.
const sets = [
  [1, 600, 0.5],
  [7, 700, 0.5],
  [64, 1025, 0.3],
  [65, 512, 0.1],
  [166, 2600, 0.4],
  [1021, 1100, 0.05],
  [2048, 700, 0.6],
  [16384, 130, 0.01],
  [16384, 40, 1],
].map(([bits, rows, density], seed) => {
  const fps = fingerprintFamilies({ rows, bits, density, seed });
  fps.at(3).fill(0);
  const queries = fps.slice(0, 6);
  const cases = fc.sample(searches, { seed, numRuns: 8 }).map((options) => ({
    options,
    wanted: rowsOf(queries).map((query) => plainSearch(rowsOf(fps), query, options)),
  }));
  return { bits, fps, queries, cases };
});

const crowd = fingerprintFamilies({ rows: 1300, bits: 96, density: 0.2, families: 30 });
const crowdCases = [{ threshold: 0.7 }, { k: 3 }, { metric: 'tversky', alpha: 0.9, beta: 0.1, threshold: 0.9 }].map(
  (options) => {
    const all = rowsOf(crowd);
    const many = all.map((query) => plainSearch(all, query, { ...options, k: options.k ? options.k + 1 : undefined }));
    return {
      options,
      many: many.map((hits) => hits.slice(0, options.k)),
      self: many.map((hits, i) => hits.filter(([row]) => row !== i).slice(0, options.k)),
    };
  },
);

describeEachSimd('TanimotoIndex against the definition', () => {
  it.each(sets)('at $bits bits', async ({ fps, queries, cases }) => {
    for (const layout of LAYOUTS) {
      const index = await TanimotoIndex.build(fps, { layout });
      for (const { options, wanted } of cases) {
        expectSame(listsOf(await index.searchMany(queries, options)), wanted);
        expectSame(pairsOf(index.searchSync(queries.at(1), options)), wanted[1]);
      }
      for (const row of [0, 3, fps.length - 1]) expect(index.at(row)).toEqual(fps.at(row));
    }
  });

  it.each(THREAD_COUNTS)('in large batches and against itself, on %i threads', async (threads) => {
    for (const layout of LAYOUTS) {
      const index = await TanimotoIndex.build(crowd, { layout, threads });
      for (const { options, many, self } of crowdCases) {
        expectSame(listsOf(await index.searchMany(crowd, { ...options, threads })), many);
        expectSame(listsOf(await index.searchSelf({ ...options, threads })), self);
      }
    }
  });
});

// Long lists go through a radix sort, in one pass or two, with many ties when narrow and few when wide.
it.each([24, 1000])('orders long lists of hits at %i bits', async (bits) => {
  const fps = fingerprintFamilies({ rows: 2500, bits, density: 0.3, families: 12 });
  const index = await TanimotoIndex.build(fps);
  for (const options of [{ threshold: 0 }, { threshold: 0.2 }, { threshold: 0.5 }, { k: 100 }, { k: 700 }]) {
    const wanted = rowsOf(fps.slice(0, 4)).map((query) => plainSearch(rowsOf(fps), query, options));
    expect(Math.max(...wanted.map((hits) => hits.length))).toBeGreaterThanOrEqual(100);
    expectSame(listsOf(await index.searchMany(fps.slice(0, 4), options)), wanted);
  }
});

describe('bounds', () => {
  // Row i has the first i bits on, so it scores i/100 against row 100.
  const data = new Uint8Array(101 * 13);
  for (let i = 0; i <= 100; i++) for (let bit = 0; bit < i; bit++) data[13 * i + (bit >> 3)] |= 1 << (bit & 7);
  const ramp = Fingerprints.from(data, { bits: 100 });

  it.each(LAYOUTS)('mean the typed decimal (%s)', async (layout) => {
    const index = await TanimotoIndex.build(ramp, { layout });
    for (let i = 0; i <= 100; i++) {
      const threshold = Number((i / 100).toFixed(2));
      expect(index.searchSync(ramp.at(100), { threshold }).indices.at(-1)).toBe(i);
      if (i < 100) expect(index.searchSync(ramp.at(100), { threshold: threshold + 1e-13 }).indices.at(-1)).toBe(i + 1);
    }
  });

  it('take a returned score back as a threshold', async () => {
    const index = await TanimotoIndex.build(ramp);
    for (const [row, threshold] of pairsOf(index.searchSync(ramp.at(7), { k: 100 }))) {
      expect(index.searchSync(ramp.at(7), { threshold }).indices).toContain(row);
    }
  });

  it('score two empty fingerprints 0', async () => {
    const index = await TanimotoIndex.build(ramp);
    expect(pairsOf(await index.search(ramp.at(0), { k: 1 }))).toEqual([[0, 0]]);
  });
});

describe('bad searches', async () => {
  const typed = (type, bits = 96) => Fingerprints.from(new Uint8Array(bits / 8), { bits, type });
  const index = await TanimotoIndex.build(Fingerprints.from(crowd.data, { bits: 96, type: 'one' }));

  it.each([
    [{}, 'INVALID_OPTION', /threshold, k or both/],
    [{ threshold: 70 }, 'INVALID_OPTION', /from 0 to 1 for threshold but received 70/],
    [{ k: 0 }, 'INVALID_OPTION', /for k/],
    [{ k: 1, alpha: 1 }, 'INVALID_OPTION', /tversky/],
    [{ k: 1, metric: 'tversky', alpha: 1 }, 'INVALID_OPTION', /both alpha and beta/],
    [{ treshold: 0.5 }, 'UNKNOWN_OPTION', /Did you mean threshold/],
    [{ threshold: 0, maxMemory: 1000 }, 'MEMORY_LIMIT', /Raise the threshold/],
  ])('refuses %j', async (options, code, message) => {
    await expect(index.search(crowd.at(0), options)).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
  });

  it('refuses another width or type', async () => {
    await expect(index.searchMany(typed('two'), { k: 1 })).rejects.toThrow(/type "one".*"two"/);
    await expect(index.searchMany(typed('one', 64), { k: 1 })).rejects.toThrow(/96 bits.*64 bits/);
    await expect(index.add(typed('two'))).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
    expect(() => index.searchSync(new Uint8Array(8), { k: 1 })).toThrow(/12 bytes/);
  });

  it('answers no queries, and an empty index, with no hits', async () => {
    expect(listsOf(await index.searchMany(crowd.slice(0, 0), { k: 1 }))).toEqual([]);
    const empty = await TanimotoIndex.build(crowd.slice(0, 0));
    expect(pairsOf(await empty.search(crowd.at(0), { k: 1 }))).toEqual([]);
    expect(listsOf(await empty.searchSelf({ k: 1 }))).toEqual([]);
  });
});
