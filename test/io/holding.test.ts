// Inputs that are too large to hold are refused early.
import { truncateSync } from 'node:fs';
import { readFingerprints, readTable } from 'coppice/io';
import { describe, expect, it } from 'vitest';
import { Holding } from '../../dist/io/holding.js';
import { fpsText, workspace } from '../cli/support.js';
import { fingerprintFamilies } from '../support/data.mjs';

const { path, write, fails } = workspace();

// Each file has a few megabytes of rows and then a hole, so a reader that went on would fail in another way.
describe.skipIf(process.platform === 'win32')('a file of terabytes', () => {
  write('huge.fps', fpsText(fingerprintFamilies({ rows: 200, bits: 2048 })).repeat(60));
  write('huge.csv', `a,b,c\n${'1,2,3\n4,5,7\n'.repeat(200_000)}`);
  for (const name of ['huge.fps', 'huge.csv']) truncateSync(path(name), 2 ** 42);

  it.each([
    [readFingerprints, 'huge.fps', /about 8,[45]00,000,000 rows, too many to hold: .*readFingerprintBatches/],
    [readTable, 'huge.csv', /too many to hold: .*readTableBatches/],
  ])('is refused by reader %#', async (read, name, message) => {
    const refusal = { code: 'MEMORY_LIMIT', message: expect.stringMatching(message) };
    await expect(read(path(name), { onWarning: () => {} })).rejects.toMatchObject(refusal);
  });

  it.each([
    ['search huge.fps --self --k 1', /too many to hold: .* Run "coppice index" on it/],
    ['cluster huge.fps --method butina --threshold 0.6', /too many to hold: .*--method bitbirch/],
    ['cluster huge.csv --method kmeans --k 2', /too many to hold: .*--max-leaves/],
  ])('is refused by "coppice %s"', (command, message) => fails(command, 1, message));
});

describe('the forecast', () => {
  const ROOM = { values: Infinity, heap: Infinity, memory: Infinity };
  const [numbers, ids] = [{ length: 256_000, byteLength: 256_000 }, Array(1000).fill('12345678')];

  /** Reads a million rows, whose progress alone foretells them. Returns the share read, and the refusal if any. */
  function read(limits, { copies = 1, uniform = false, bytesBefore = (share) => 520e6 * share } = {}) {
    const holding = new Holding({ copies, advice: '' }, { ...ROOM, ...limits });
    const { onProgress } = holding.watching({});
    for (let batch = 1; batch <= 1000; batch++) {
      try {
        holding.add({ rows: 1000, numbers, texts: [ids], forecast: 0, uniform });
      } catch (error) {
        return { share: batch / 1000, message: error.message };
      }
      onProgress({ phase: 'reading', done: bytesBefore(batch / 1000), total: bytesBefore(1) });
    }
    return { share: 1 };
  }

  it.each([
    [{ values: 220e6 }, { uniform: true }, /about 1,000,000 rows.*has room for 859,375/],
    [{ memory: 250e6 }, { copies: 3 }, /they need 763 MiB of memory, and there is 238 MiB/],
    [{ heap: 10e6 }, {}, /ids and other text need 30.5 MiB.*max-old-space-size/],
  ])('refuses at once under %j', (limits, how, message) => {
    expect(read(limits, how).share).toBeLessThan(0.02);
    expect(read(limits, how).message).toMatch(message);
  });

  it('takes what just fits, though its first records are half as long as the mean', () => {
    const sorted = (share) => (share + share ** 2) / 2;
    expect(read({ values: 260e6 }, { uniform: true })).toEqual({ share: 1 });
    expect(read({ values: 260e6 }, { bytesBefore: (share) => 520e6 * sorted(share) })).toEqual({ share: 1 });
    const compressed = { uniform: true, bytesBefore: (share) => 60e6 * sorted(share) };
    expect(read({ values: 260e6 }, compressed)).toEqual({ share: 1 });
  });

  it('refuses a stream of unknown length once it is too long', () => {
    const refusal = { share: 0.501, message: expect.stringMatching(/at least 501,000 rows/) };
    expect(read({ values: 128e6 }, { bytesBefore: () => 0 })).toEqual(refusal);
  });
});
