import { readFileSync, writeFileSync } from 'node:fs';
import { configure, deserialize, Fingerprints, load, TanimotoIndex } from 'coppice';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fingerprintFamilies } from '../support/data.mjs';
import { projectPath, scratchFolder } from '../support/files.js';
import { listsOf, pairsOf, plainSearch, rowsOf } from '../support/plain-search.js';

const scratch = scratchFolder();
const pool = fingerprintFamilies({ rows: 3000, bits: 100, density: 0.2, families: 40 });
const named = (fps, ids) => Fingerprints.from(fps.data, { bits: fps.bits, ids, type: 'test' });

describe('adding and removing rows', () => {
  const step = fc.oneof(
    fc.record({ add: fc.constantFrom(0, 1, 2, 30, 200) }),
    fc.record({ from: fc.nat(), remove: fc.constantFrom(1, 20, 400) }),
    fc.constant({ reopen: true }),
  );

  it('answers as a list of the remaining rows would, after any history', async () => {
    const property = fc.asyncProperty(fc.array(step, { minLength: 4, maxLength: 10 }), async (steps) => {
      let index = await TanimotoIndex.build(pool.slice(0, 530));
      const rows = rowsOf(pool.slice(0, 530));
      for (const { add, from, remove, reopen } of steps) {
        if (reopen) {
          await index.save(scratch('history'));
          index = await load(scratch('history'));
        } else if (remove) {
          const gone = Array.from({ length: remove }, (_, i) => (from + i) % rows.length);
          expect(await index.remove([...gone, gone[0]])).toBe(gone.filter((row) => rows[row]).length);
          for (const row of gone) rows[row] = undefined;
        } else {
          const more = pool.slice(rows.length, rows.length + add);
          expect(await index.add(more)).toBe(rows.length);
          rows.push(...rowsOf(more));
        }
        expect(pairsOf(index.searchSync(pool.at(2999), { k: 20 }))).toEqual(
          plainSearch(rows, pool.at(2999), { k: 20 }),
        );
      }
      expect([index.length, index.size]).toEqual([rows.length, rows.filter(Boolean).length]);
      for (const options of [{ threshold: 0.6 }, { k: 2 }]) {
        const lists = listsOf(await index.searchSelf(options));
        for (let i = 0; i < rows.length; i += 23) {
          expect(lists[i]).toEqual(rows[i] ? plainSearch(rows, rows[i], options, i) : []);
          expect(index.at(i)).toEqual(rows[i]);
        }
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 20 });
  });

  it('applies changes in call order, each whole or not at all', async () => {
    const index = await TanimotoIndex.build(pool.slice(0, 2));
    const results = await Promise.allSettled([
      index.add(named(pool.slice(2, 4), ['c', 'd'])),
      index.add(pool.slice(4, 9), { signal: AbortSignal.abort() }),
      index.remove([0, 4]),
      index.remove(3),
      index.add(pool.slice(4, 5)),
    ]);
    expect(results.map((result) => result.value ?? result.reason.code)).toEqual([2, 'ABORTED', 'INVALID_INPUT', 1, 4]);
    expect([index.size, index.ids]).toEqual([4, ['0', '1', 'c', 'd', '4']]);
  });

  it('gives memory back as rows leave', async () => {
    const index = await TanimotoIndex.build(pool);
    const before = index.memoryBytes;
    await index.remove(Array.from({ length: 2000 }, (_, i) => i));
    expect(index.memoryBytes).toBeLessThan(before / 2);
  });
});

describe('a saved index', () => {
  it('keeps its ids and type, and goes on growing', async () => {
    const ids = ['', 'β-lactam 💊', 'twice', 'twice'];
    const copy = await deserialize(await (await TanimotoIndex.build(named(pool.slice(0, 4), ids))).serialize());
    await copy.add(named(pool.slice(4, 5), ['new']));
    const again = await deserialize(await copy.serialize());
    expect([again.ids, again.type, again.idAt(1)]).toEqual([[...ids, 'new'], 'test', ids[1]]);
  });

  it('is mapped unless told otherwise, and outlives a save over its file', async () => {
    const index = await TanimotoIndex.build(pool);
    await index.save(scratch('mapped'));
    const [mapped, read] = [await load(scratch('mapped')), await load(scratch('mapped'), { mmap: false })];
    expect(mapped.memoryBytes).toBeLessThan(read.memoryBytes / 20);
    await (await TanimotoIndex.build(pool.slice(0, 1))).save(scratch('mapped'));
    expect(await mapped.searchSelf({ k: 1 })).toEqual(await index.searchSelf({ k: 1 }));
  });

  it('reports damage deep in a large file when it is first read, and never saves it', async () => {
    const large = Fingerprints.from(new Uint8Array(2048 * 34_000).fill(1, 0, 2048), { bits: 16384 });
    const bytes = await (await TanimotoIndex.build(large)).serialize();
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(scratch('large'), bytes);
    await expect(load(scratch('large'), { verify: true })).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
    const index = await load(scratch('large'));
    await expect(index.search(large.at(0), { threshold: 0 })).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
    await expect(index.serialize()).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
  });

  // The fixture is rows 0 to 599 of the pool, then rows 600 to 604 added with ids, then row 7 removed.
  it('opens from format version 1', async () => {
    const index = await deserialize(readFileSync(projectPath('test/fixtures/saved/tanimoto-index.v1.coppice')));
    const rows = rowsOf(pool.slice(0, 605)).with(7, undefined);
    expect(pairsOf(index.searchSync(pool.at(7), { threshold: 0 }))).toEqual(plainSearch(rows, pool.at(7), {}));
    expect([index.type, index.idAt(604)]).toEqual(['test', 'e']);
  });
});

describe('searches that arrive together', async () => {
  const index = await TanimotoIndex.build(pool);
  const mixed = [{ k: 3 }, { threshold: 0.5 }, { k: 2, metric: 'dice' }, { threshold: 0.4, k: 9, threads: 1 }];

  it('each get their own answer', async () => {
    const queries = rowsOf(pool.slice(0, 2500));
    const answers = await Promise.all(queries.map((query, i) => index.search(query, mixed[i % 4])));
    expect(answers.map(pairsOf).join(';')).toBe(
      queries.map((query, i) => pairsOf(index.searchSync(query, mixed[i % 4]))).join(';'),
    );
  });

  it('are not harmed by one that is aborted, fails or has its bytes changed', async () => {
    const controller = new AbortController();
    const bytes = pool.at(1).slice();
    const calls = [
      index.search(pool.at(0), { k: 1, maxMemory: 5000, signal: controller.signal }),
      index.search(bytes, { k: 1, maxMemory: 5000 }),
      index.search(pool.at(2), { threshold: 0, maxMemory: 5000 }),
    ];
    controller.abort();
    bytes.fill(0);
    const results = await Promise.allSettled(calls);
    expect(results.map((result) => result.value?.scores[0] ?? result.reason.code)).toEqual([
      'ABORTED',
      1,
      'MEMORY_LIMIT',
    ]);
  });

  it('are refused past the bound of the queue, and taken again after', async () => {
    const before = configure();
    configure({ maxQueue: 3 });
    try {
      const results = await Promise.allSettled(
        [0, 1, 2, 3].map((row) => index.search(pool.at(row), { k: 1 })).concat(index.searchSelf({ k: 1 })),
      );
      expect(results.map((result) => result.reason?.code)).toEqual([
        undefined,
        undefined,
        undefined,
        'QUEUE_FULL',
        'QUEUE_FULL',
      ]);
      expect(await Promise.all([0, 1, 2].map((row) => index.search(pool.at(row), { k: 1 })))).toHaveLength(3);
    } finally {
      configure(before);
    }
  });

  it('finish when the index is disposed, and later ones are refused', async () => {
    const doomed = await TanimotoIndex.build(pool);
    const early = doomed.search(pool.at(0), { k: 1 });
    doomed.dispose();
    await expect(doomed.search(pool.at(0), { k: 1 })).rejects.toMatchObject({ code: 'DISPOSED' });
    expect((await early).scores[0]).toBe(1);
    await expect.poll(() => doomed.memoryBytes).toBe(0);
  });
});
