import { expect } from 'vitest';
import { canonical } from '../support/data.mjs';

export const expectSamePartition = (found, wanted) => expect(canonical(found)).toEqual(canonical(wanted));

export function expectClose(found, wanted, tolerance = 1e-9) {
  expect(Math.abs(found - wanted), `${found} against ${wanted}`).toBeLessThanOrEqual(tolerance * Math.abs(wanted));
}

export const mapValues = (X, change) => ({ ...X, data: X.data.map(change) });

/** Computes a slow answer once for all the instruction sets. */
const answers = new Map();
export function once(key, compute) {
  const name = JSON.stringify(key);
  if (!answers.has(name)) answers.set(name, compute());
  return answers.get(name);
}
