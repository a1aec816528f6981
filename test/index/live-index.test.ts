// The rules that every index whose rows can change must follow.
import { CoverTree, deserialize, Fingerprints, TanimotoIndex } from 'coppice';
import { describe, expect, it } from 'vitest';
import { blobs, fingerprintFamilies } from '../support/data.mjs';

const ROWS = 3000;
const fps = fingerprintFamilies({ rows: ROWS, bits: 100, density: 0.2, families: 40 });
const someFps = (from, to, ids?) => Fingerprints.from(fps.slice(from, to).data, { bits: 100, ids });

function vectors(cols, radius) {
  const { data } = blobs({ rows: ROWS, cols, clusters: 20, type: Float32Array });
  const many = (from, to) => ({ data: data.subarray(from * cols, to * cols), rows: to - from, cols });
  return {
    build: (rows, ids?) => CoverTree.build(many(0, rows), { ids }),
    add: (index, from, to, ids?) => index.add(many(from, to), { ids }),
    one: (row) => many(row, row + 1).data,
    many,
    near: { radius },
  };
}

const kinds = {
  'CoverTree of narrow rows': vectors(3, 1.5),
  'CoverTree of wide rows': vectors(64, 10.5),
  TanimotoIndex: {
    build: (rows, ids?) => TanimotoIndex.build(someFps(0, rows, ids)),
    add: (index, from, to, ids?) => index.add(someFps(from, to, ids)),
    one: (row) => fps.at(row),
    many: someFps,
    near: { threshold: 0.4 },
  },
};

const maskOf = (rows, allowed) => Uint8Array.from({ length: rows }, (_, row) => (allowed(row) ? 1 + (row % 200) : 0));
const listAt = ({ offsets, indices }, i) => [...indices.subarray(offsets[i], offsets[i + 1])];

describe.each(Object.entries(kinds))('%s', (_, { build, add, one, many, near }) => {
  it.each([1, 2, 8, 40, 700, Infinity])('fills its hits from the one row in %d that is allowed', async (step) => {
    const index = await build(2500);
    await add(index, 2500, ROWS);
    await index.remove([0, 40, 2800]);
    const allow = maskOf(ROWS, (row) => row % step === 0 && step < Infinity);
    for (const { k, ...limit } of [{ k: 7 }, { k: 50, ...near }, near]) {
      const options = { k, ...limit, allow };
      const all = await index.searchMany(many(0, 20), { k: ROWS, ...limit });
      const wanted = (q) => listAt(all, q).filter((row) => allow[row]);
      const [batch, self] = [await index.searchMany(many(0, 20), options), await index.searchSelf(options)];
      for (let q = 0; q < 20; q++) {
        expect(listAt(batch, q)).toEqual(wanted(q).slice(0, k));
        expect([...index.searchSync(one(q), options).indices]).toEqual(wanted(q).slice(0, k));
        const others = q === 0 ? [] : wanted(q).filter((row) => row !== q);
        expect(listAt(self, q)).toEqual(others.slice(0, k));
      }
    }
  });

  it('gives each search of a batch its filter as it was at the call', async () => {
    const index = await build(100);
    const allow = new Uint8Array(100);
    const searches = [3, 50, 99].map((row) => {
      allow.fill(0)[row] = 1;
      return index.search(one(0), { k: 2, allow });
    });
    searches.push(index.search(one(0), { k: 1 }));
    expect((await Promise.all(searches)).map(({ indices }) => [...indices])).toEqual([[3], [50], [99], [0]]);
  });

  it('refuses a filter of another length or type', async () => {
    const index = await build(10);
    for (const allow of [new Uint8Array(9), new Uint8Array(11), new Uint8Array(), [1], new Uint32Array(10)]) {
      await expect(index.search(one(0), { k: 1, allow })).rejects.toMatchObject({ code: 'INVALID_OPTION' });
      await expect(index.searchSelf({ k: 1, allow })).rejects.toThrow(/allow/);
    }
  });

  it('finds the last remaining row of an id, as the index grows and after a save', async () => {
    const index = await build(3, ['a', 'b', 'a']);
    const rowsOf = (from, ids) => Promise.all(ids.map((id) => from.rowOf(id)));
    expect(await rowsOf(index, ['a', 'b', 'c', '1', '3', ''])).toEqual([2, 1, ...Array(4).fill(undefined)]);
    await index.remove([1, 2]);
    await add(index, 3, 5);
    expect(await rowsOf(index, ['a', 'b', '4', '04', '5'])).toEqual([0, undefined, 4, undefined, undefined]);
    const names = Array.from({ length: 2900 }, (_, i) => `é${i}`);
    await add(index, 5, 2906, [...names, 'b']);
    for (const each of [index, await deserialize(await index.serialize())]) {
      expect(await rowsOf(each, ['a', 'b', '4', ...names])).toEqual([0, 2905, 4, ...names.map((_, i) => i + 5)]);
    }
    await expect(index.rowOf(4)).rejects.toThrow(/a string for id/);
    index.dispose();
    await expect(index.rowOf('a')).rejects.toMatchObject({ code: 'DISPOSED' });
  });
});
