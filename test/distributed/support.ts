import { isDeepStrictEqual } from 'node:util';
import { describe, expect, it } from 'vitest';
import { hasRedis, NO_REDIS } from './processes.mjs';

/** As `toEqual`, which is slow on long arrays. */
export const same = (actual, expected) => expect(isDeepStrictEqual(actual, expected), 'the two are equal').toBe(true);

/** Like `describe`, for tests that start a Redis. Without one it says that it skips. */
export function describeWithRedis(name, body) {
  if (hasRedis) return describe(name, body);
  console.warn(`Skipped "${name}": it ${NO_REDIS}`);
  return it.skip(`${name} (${NO_REDIS})`, () => {});
}
