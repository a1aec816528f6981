// Runs tests on every instruction set and thread count.
import { runtimeInfo } from 'coppice';
import { afterAll, beforeAll, describe } from 'vitest';
import { callSync } from '../../dist/core/addon.js';

export const THREAD_COUNTS = [1, 2, 5];

/** Like `describe`, once for each instruction set that this processor runs. */
export function describeEachSimd(name, body) {
  const { simd: original, availableSimd } = runtimeInfo();
  describe.each(availableSimd)(`${name} (%s)`, (simd) => {
    beforeAll(() => void callSync('simdSelect', { name: simd }));
    afterAll(() => void callSync('simdSelect', { name: original }));
    body(simd);
  });
}
