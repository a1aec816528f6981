// The criterion for molecules, whose series have no common scale of density. As the radius grows, series first gather
// their members, which adds information, and then chain into one, which loses it.
import { drawRows } from '../../auto/sample.js';
import { Fingerprints } from '../../core/fingerprints.js';
import type { Run } from '../../core/jobs.js';
import { paced } from '../../core/pace.js';
import { seededRandom } from '../../core/random.js';

/** @internal The bits that a molecule's cluster tells, where those outside clusters of `minPts` tell none. */
export function information(sizes: Uint32Array, rows: number, minPts = 1): number {
  return sizes.reduce((bits, size) => (size < minPts ? bits : bits - (size / rows) * Math.log2(size / rows)), 0);
}

/** Most molecules are in a cluster in their own right, not counting the largest, which may be a chain of many. */
function holdsMost(sizes: Uint32Array, minPts: number): boolean {
  let [inside, outside, largest] = [0, 0, 0];
  for (const size of sizes) {
    if (size < minPts) outside += size;
    else [inside, largest] = [inside + size, Math.max(largest, size)];
  }
  return inside - largest >= outside;
}

/**
 * @internal The coarsest view that still covers the set. It starts at a thousandth of the molecules, or a handful unless
 * they are very few, and is halved until the clusters at its best radius hold most of them. The radii fall.
 */
export async function minPtsOfSeries(
  rows: number,
  radii: readonly number[],
  sizesAt: (radius: number) => Promise<Uint32Array>,
) {
  const known: Uint32Array[] = [];
  let minPts = Math.max(Math.round(rows / 1000), Math.min(5, Math.round(rows / 50)), 2);
  for (; minPts > 2; minPts = Math.ceil(minPts / 2)) {
    let best = { at: 0, bits: 0 };
    // Past its peak the information only falls, and small radii are the slow ones.
    for (let at = 0; at < radii.length && (best.bits < 1 || at <= best.at + 2); at++) {
      known[at] ??= await sizesAt(radii[at]);
      const bits = information(known[at], rows, minPts);
      if (bits >= best.bits) best = { at, bits };
    }
    if (holdsMost(known[best.at], minPts)) break;
  }
  return minPts;
}

/** @internal Fingerprints in which each bit is as common as it was, but has moved by its own number of rows. */
export async function scrambled({ data, length, bits }: Fingerprints, run: Run): Promise<Fingerprints> {
  const width = data.length / length;
  const random = seededRandom(0);
  const shifts = Uint32Array.from({ length: 8 * width }, () => random() * length);
  // In a sorted file, neighbours would stay alike however far their bits moved.
  const places = await drawRows(length, { size: length, seed: 1 }, run);
  const moved = new Uint8Array(data.length);
  await paced('scrambling', length, run, (row) => {
    for (let byte = 0; byte < width; byte++) {
      for (let left = data[row * width + byte], bit = 0; left > 0; left >>= 1, bit++) {
        if (left & 1) moved[((places[row] + shifts[8 * byte + bit]) % length) * width + byte] |= 1 << bit;
      }
    }
  });
  return Fingerprints.from(moved, { bits });
}
