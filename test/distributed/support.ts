import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';

/** As `toEqual`, which is slow on long arrays. */
export const same = (actual, expected) => expect(isDeepStrictEqual(actual, expected), 'the two are equal').toBe(true);
