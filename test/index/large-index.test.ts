// Indexes that are built straight into their file, and whose ids stay there.
import { readFileSync, writeFileSync } from 'node:fs';
import { Fingerprints, load, TanimotoIndex } from 'coppice';
import { beforeAll, describe, expect, it } from 'vitest';
import { callSync } from '../../dist/core/addon.js';
import { Saved } from '../../dist/core/persistence.js';
import { StoredIds } from '../../dist/index/live/stored-ids.js';
import { writeIndex } from '../../dist/index/tanimoto/write-index.js';
import { same } from '../distributed/support.js';
import { writeArchive } from '../fuzz/archive.mjs';
import { fingerprintFamilies, random } from '../support/data.mjs';
import { scratchFolder } from '../support/files.js';
import { describeEachSimd, THREAD_COUNTS } from '../support/machine.js';

const path = scratchFolder();
const LEAST = 1 << 20;

function library(shape, idOf = (row) => [`m${row}`, '', `é ${row} 🌳`][row % 5000 < 4000 ? row % 2 : 2]) {
  const { data, length, bits } = fingerprintFamilies(shape);
  return Fingerprints.from(data, { bits, type: 'made-up', ids: Array.from({ length }, (_, row) => idOf(row)) });
}

function write(name, fps, { batchRows = 1000, ...options }) {
  async function* batches() {
    for (let first = 0; first < fps.length; first += batchRows)
      yield fps.slice(first, Math.min(fps.length, first + batchRows));
  }
  return writeIndex(path(name), batches(), () => fps, { threads: 2, maxMemory: LEAST, ...options });
}

const expectBuiltWhole = async (name, fps) =>
  same(readFileSync(path(name)), Buffer.from(await (await TanimotoIndex.build(fps)).serialize()));

describeEachSimd('an index that is sorted on the disk', () => {
  const libraries = [
    library({ rows: 12_000, bits: 61, density: 0.3 }),
    library({ rows: 1537, bits: 1021, density: 0.05 }),
    library({ rows: 130, bits: 4096, density: 0.7 }),
  ];

  it('is the file of one that is built in memory', async () => {
    for (const [i, fps] of libraries.entries()) {
      await write('sorted', fps, { threads: THREAD_COUNTS[i % THREAD_COUNTS.length] });
      await expectBuiltWhole('sorted', fps);
    }
  });
});

describe('an index that is built into its file', () => {
  it('does not depend on the memory or the batches', async () => {
    const rng = random(3);
    for (const rows of [0, 1, 511, 512, 513, 1024, 3000]) {
      const fps = library({ rows: rows + 1, bits: [7, 166, 2048][rng.below(3)], seed: rows }).slice(0, rows);
      await write('any', fps, { batchRows: 1 + rng.below(700), maxMemory: rng() < 0.5 ? LEAST : Infinity });
      await expectBuiltWhole('any', fps);
    }
  });

  it('leaves the old file when it is aborted', async () => {
    writeFileSync(path('old'), 'old');
    const controller = new AbortController();
    const fps = library({ rows: 100, bits: 64 });
    async function* batches() {
      yield fps;
      controller.abort();
    }
    const options = { threads: 1, maxMemory: LEAST, signal: controller.signal };
    await expect(writeIndex(path('old'), batches(), () => fps, options)).rejects.toMatchObject({ code: 'ABORTED' });
    expect(readFileSync(path('old'), 'utf8')).toBe('old');
  });
});

describe('the ids of a large file', () => {
  // Long ids take the file past the size from which they stay in it.
  const idOf = (row) => `${row} é`.padEnd(7000, 'x');
  const fps = library({ rows: 10_000, bits: 64 }, idOf);
  beforeAll(() => write('large', fps, {}));

  it('are read in any order, after a change, and after dispose', async () => {
    const index = await load<TanimotoIndex>(path('large'));
    const rng = random(1);
    for (let i = 0; i < 300; i++) {
      const row = i < 100 ? 9900 + i : rng.below(fps.length);
      expect(index.idAt(row)).toBe(idOf(row));
    }
    await index.add(Fingerprints.from(fps.at(0), { bits: 64, ids: ['new'] }));
    const among = index.idsAt(Uint32Array.of(10_000, 5, 9999));
    expect([0, 1, 2].map(among)).toEqual(['new', idOf(5), idOf(9999)]);
    await index.save(path('grown'));
    index.dispose();
    expect(index.idAt(7)).toBe(idOf(7));
    same((await load<TanimotoIndex>(path('grown'), { mmap: false })).ids, [...fps.ids, 'new']);
  });

  it('are not read when it opens, and are verified when they are', async () => {
    const bytes = readFileSync(path('large'));
    bytes[bytes.indexOf('x5000 é') + 1] ^= 1;
    writeFileSync(path('damaged'), bytes);
    const index = await load<TanimotoIndex>(path('damaged'));
    expect(index.idAt(100)).toBe(idOf(100));
    expect(() => index.idAt(5000)).toThrow(/damaged is damaged: a checksum is wrong/);
    await expect(load(path('damaged'), { verify: true })).rejects.toMatchObject({ code: 'CORRUPT_FILE' });
  });

  function stored(idEnds) {
    const bytes = writeArchive({ version: 1, kind: 'ids', sections: { idText: Buffer.from('abcde'), idEnds } });
    const saved = new Saved(callSync('archiveOpen', { source: 'forged', bytes, verify: true }), 'forged');
    // The archive only borrows the bytes.
    return Object.assign(new StoredIds([{ saved, text: 'idText', ends: 'idEnds' }]), { bytes });
  }

  it('may have the wide ends of a text past 4 GiB', () => {
    const ids = stored(Float64Array.of(2, 2, 5));
    expect([0, 1, 2].map((row) => ids.at(row))).toEqual(['ab', '', 'cde']);
  });

  it.each([Uint32Array.of(2, 6), Uint32Array.of(3, 2), Float64Array.of(-1, 2), Float64Array.of(1, Number.NaN)])(
    'are refused if they end at %s',
    (ends) => expect(() => stored(ends).at(1)).toThrow(/an id lies outside it/),
  );
});
