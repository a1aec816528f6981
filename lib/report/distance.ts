// The distance of two rows, for the few pairs that a page shows.
import { Fingerprints } from '../core/fingerprints.js';
import type { Data } from './sample.js';

const BITS_IN_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte.toString(2).replaceAll('0', '').length);

export function tanimoto(a: Uint8Array, b: Uint8Array): number {
  let [both, either] = [0, 0];
  for (let i = 0; i < a.length; i++) {
    both += BITS_IN_BYTE[a[i] & b[i]];
    either += BITS_IN_BYTE[a[i] | b[i]];
  }
  return either === 0 ? 0 : both / either;
}

export function rowDistance(data: Data, metric: string, a: number, b: number): number {
  if (data instanceof Fingerprints) return 1 - tanimoto(data.at(a), data.at(b));
  const { data: values, cols } = data;
  const sum = (term: (x: number, y: number) => number) => {
    let total = 0;
    for (let j = 0; j < cols; j++) total += term(values[a * cols + j], values[b * cols + j]);
    return total;
  };
  if (metric === 'manhattan') return sum((x, y) => Math.abs(x - y));
  if (metric === 'cosine') return 1 - (sum((x, y) => x * y) / Math.sqrt(sum((x) => x * x) * sum((_, y) => y * y)) || 0);
  return Math.sqrt(sum((x, y) => (x - y) ** 2));
}
