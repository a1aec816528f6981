import { Fingerprints, pick, prepare } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies, overlap, toRows } from '../support/data.mjs';
import { describeEachSimd } from '../support/machine.js';

function similarity(x, y) {
  const { common, a, b } = overlap(x, y);
  return common / (a + b - common) || 0;
}
const euclidean = (x, y) => Math.sqrt(x.reduce((sum, value, j) => sum + (value - y[j]) ** 2, 0));
const rowsOf = (fps) => Array.from({ length: fps.length }, (_, row) => fps.at(row));

/** From the definition. `nearness` is higher for nearer rows, and a row at `limit` or above is not picked. */
function plainPick(
  rows,
  nearness,
  { method = 'maxmin', count = Infinity, limit = Infinity, against = [], first = [] },
) {
  const nearest = rows.map((row) => Math.max(...against.map((other) => nearness(row, other))));
  const [indices, scores, free] = [[], [], new Set(rows.keys())];
  const take = (row) => {
    indices.push(row);
    scores.push(nearest[row]);
    free.delete(row);
    for (const other of free) nearest[other] = Math.max(nearest[other], nearness(rows[other], rows[row]));
  };
  first.forEach(take);
  while (indices.length < count) {
    const allowed = [...free].filter((row) => nearest[row] < limit);
    if (allowed.length === 0) break;
    take(method === 'leader' ? allowed[0] : allowed.reduce((best, row) => (nearest[row] < nearest[best] ? row : best)));
  }
  return { indices, scores };
}

// Narrow rows tie often, and some are empty or copies.
const all = fingerprintFamilies({ rows: 3200, bits: 45, density: 0.12, families: 60, noise: 0.4 });
const [fps, library] = [all.slice(0, 2600), all.slice(2600)];
const CASES = [
  { count: 300 },
  { threshold: 0.4 },
  { count: 200, against: library },
  { count: 90, threshold: 0.5, against: library, first: [7, 3] },
  { method: 'leader', threshold: 0.5 },
  { method: 'leader', threshold: 1 / 3, against: library, first: [9] },
  { method: 'leader', threshold: 0.6, count: 70 },
];
const expected = CASES.map(({ threshold: limit, against, ...options }) =>
  plainPick(rowsOf(fps), similarity, { ...options, limit, against: against && rowsOf(against) }),
);

describeEachSimd('pick', () => {
  it.each(CASES.map((options, i) => [i, options]))('gives the picks of the definition, case %i', async (i, options) => {
    for (const threads of [1, 3]) {
      const picks = await pick(fps, { ...options, threads });
      expect([...picks.indices]).toEqual(expected[i].indices);
      if (options.method === 'leader') continue;
      expect([...picks.similarities]).toEqual(expected[i].scores.map((score) => Math.max(0, score)));
      for (const [k, row] of picks.indices.entries()) {
        const other =
          picks.nearestPick[k] >= 0 ? fps.at(picks.nearestPick[k]) : options.against?.at(picks.nearestAgainst[k]);
        expect(other ? similarity(fps.at(row), other) : 0).toBe(picks.similarities[k]);
      }
    }
  });
});

describe('pick', () => {
  it('works on vectors, where the threshold is a distance', async () => {
    const grid = toRows(blobs({ rows: 2800, cols: 3, clusters: 5, spread: 3 })).map((row) => row.map(Math.round));
    const [rows, against] = [grid.slice(0, 2400), grid.slice(2400)];
    for (const options of [{ count: 200 }, { threshold: 2, against }, { method: 'leader', threshold: 2 }]) {
      const plain = plainPick(rows, (x, y) => -euclidean(x, y), {
        ...options,
        limit: -(options.threshold ?? -Infinity),
      });
      const picks = await pick(rows, options);
      expect([...picks.indices]).toEqual(plain.indices);
      if (!options.method) expect([...picks.distances]).toEqual(plain.scores.map((score) => -score));
    }
  });

  it("reads the library by the input's columns and scaling", async () => {
    const table = await prepare(
      [
        { a: 0, b: 0 },
        { a: 1000, b: 0 },
        { a: 0, b: 1 },
      ],
      { standardize: true },
    );
    const { indices, distances } = await pick(table, { count: 3, against: [{ b: 0, a: 1000 }] });
    expect([indices[2], distances[2]]).toEqual([1, 0]);
  });

  it('gives all the rows for a larger count, and says so', async () => {
    const { indices, warnings } = await pick(fps.slice(0, 5), { count: 9 });
    expect(indices.toSorted()).toEqual(Uint32Array.of(0, 1, 2, 3, 4));
    expect(warnings).toEqual([expect.stringContaining('only 5, so all were picked')]);
  });

  it('refuses bad input', async () => {
    const typed = (type) => Fingerprints.from(fps.data, { bits: 45, type });
    await expect(pick(typed('a'), { count: 1, against: typed('b') })).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
    await expect(pick([[1]], { count: 1, against: fps })).rejects.toMatchObject({ code: 'INCOMPATIBLE' });
    for (const options of [
      {},
      { method: 'leader', count: 3 },
      { threshold: 35 },
      { count: 2, first: [1, 1] },
      { count: 2, first: 2600 },
    ])
      await expect(pick(fps, options)).rejects.toMatchObject({ code: 'INVALID_OPTION' });
    await expect(pick(fps, { count: 9, signal: AbortSignal.abort() })).rejects.toMatchObject({ code: 'ABORTED' });
  });
});

it('select copies rows with their ids and type', () => {
  const some = Fingerprints.fromHex(['01', '02', '03'], { ids: ['a', 'b', 'c'], type: 'own' });
  expect(some.select(Uint32Array.of(2, 0, 2))).toMatchObject({
    data: Uint8Array.of(3, 1, 3),
    ids: ['c', 'a', 'c'],
    type: 'own',
  });
  expect(() => some.select([3])).toThrow(/from 0 to 2/);
});
