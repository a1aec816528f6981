// The public fingerprints, and larger sets made from them.
import { Fingerprints } from 'coppice';
import { readFingerprints } from 'coppice/io';
import { random } from '../../test/support/data.mjs';
import { publicPath } from '../../test/support/public-data.mjs';

export const molecules = (name) => readFingerprints(publicPath('molecules', `${name}.fps.gz`));

/** `count` rows at even steps through a set. */
export function everyNth(fps, count) {
  const rows = Array.from({ length: count }, (_, i) => fps.at(Math.floor((i * fps.length) / count)));
  return Fingerprints.from(Buffer.concat(rows), { bits: fps.bits });
}

/** A set and `copies - 1` perturbed copies of it, in which each on-bit has moved elsewhere with probability 0.1. */
export function perturbedCopies(fps, copies) {
  const rng = random(1);
  const rowBytes = fps.data.length / fps.length;
  const data = new Uint8Array(fps.data.length * copies);
  data.set(fps.data);
  for (let at = 0; at < fps.data.length; at++) {
    const start = at - (at % rowBytes);
    for (let rest = fps.data[at]; rest; rest &= rest - 1) {
      for (let copy = 1; copy < copies; copy++) {
        const bit = rng() < 0.1 ? rng.below(fps.bits) : 8 * (at - start) + 31 - Math.clz32(rest & -rest);
        data[copy * fps.data.length + start + (bit >> 3)] |= 1 << (bit & 7);
      }
    }
  }
  return Fingerprints.from(data, {
    bits: fps.bits,
    ids: Array.from({ length: fps.length * copies }, (_, i) => `M${i}`),
  });
}
