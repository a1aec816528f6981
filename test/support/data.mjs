// Seeded synthetic data, for tests and benchmarks.
import { Fingerprints } from 'coppice';

/** A seeded generator of numbers in [0, 1), with `below(n)` and `normal()`. */
export function random(seed) {
  let state = seed >>> 0;
  const next = () => {
    state = (state + 0x9e3779b9) >>> 0;
    let z = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    z = Math.imul(z ^ (z >>> 15), 0x735a2d97);
    return ((z ^ (z >>> 15)) >>> 0) / 2 ** 32;
  };
  next.below = (bound) => Math.floor(next() * bound);
  next.normal = () => Math.sqrt(-2 * Math.log(1 - next())) * Math.cos(2 * Math.PI * next());
  return next;
}

/** Gaussian blobs around centres drawn from [-box, box]. The result is a matrix with the true `labels`. */
export function blobs({ rows, cols, clusters = 3, spread = 1, box = 10, offset = 0, seed = 1, type = Float64Array }) {
  const rng = random(seed);
  const centers = Float64Array.from({ length: clusters * cols }, () => (2 * rng() - 1) * box);
  const data = new type(rows * cols);
  const labels = new Int32Array(rows);
  for (let i = 0; i < rows; i++) {
    labels[i] = rng.below(clusters);
    for (let j = 0; j < cols; j++) data[i * cols + j] = centers[labels[i] * cols + j] + spread * rng.normal() + offset;
  }
  return { data, rows, cols, labels };
}

/** A flat matrix as an array of plain rows. */
export function toRows({ data, rows, cols }) {
  return Array.from({ length: rows }, (_, i) => Array.from(data.subarray(i * cols, (i + 1) * cols)));
}

/** Families of similar fingerprints: each row is its family's parent with about `noise` of the on-bits redrawn. */
export function fingerprintFamilies({ rows, bits, families = 8, density = 0.08, noise = 0.2, seed = 1 }) {
  const rng = random(seed);
  const rowBytes = Math.ceil(bits / 8);
  const parents = Array.from({ length: families }, () =>
    Array.from({ length: Math.ceil(bits * density * (0.5 + rng())) }, () => rng.below(bits)),
  );
  const data = new Uint8Array(rows * rowBytes);
  for (let i = 0; i < rows; i++) {
    const rate = 2 * noise * rng();
    for (const inherited of parents[rng.below(families)]) {
      if (rng() < rate / 2) continue;
      const bit = rng() < rate / 2 ? rng.below(bits) : inherited;
      data[i * rowBytes + (bit >> 3)] |= 1 << (bit & 7);
    }
  }
  return Fingerprints.from(data, { bits });
}

/** The on-bits that two packed fingerprints share, and the on-bits of each, counted one by one. */
export function overlap(x, y) {
  let [common, a, b] = [0, 0, 0];
  for (let i = 0; i < x.length; i++) {
    for (let p = x[i], q = y[i]; p | q; p >>= 1, q >>= 1) {
      common += p & q & 1;
      a += p & 1;
      b += q & 1;
    }
  }
  return { common, a, b };
}

/** Labels renumbered in order of first appearance, so that equal partitions compare equal. Noise stays -1. */
export function canonical(labels) {
  const seen = new Map([[-1, -1]]);
  return Array.from(labels, (label) => {
    if (!seen.has(label)) seen.set(label, seen.size - 1);
    return seen.get(label);
  });
}
