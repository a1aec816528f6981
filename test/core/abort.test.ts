import { getEventListeners } from 'node:events';
import { expect, it } from 'vitest';
import { withLinkedAbort } from '../../dist/core/abort.js';

it('passes on an abort and its reason, before or during the work', async () => {
  expect(await withLinkedAbort(AbortSignal.abort('early'), async ({ signal }) => signal.reason)).toBe('early');
  const outer = new AbortController();
  const reasons = await withLinkedAbort(outer.signal, async ({ signal }) => {
    const before = signal.reason;
    outer.abort('late');
    return [before, signal.reason];
  });
  expect(reasons).toEqual([undefined, 'late']);
});

it('leaves the outer signal as it was, however the work ends', async () => {
  const { signal } = new AbortController();
  await withLinkedAbort(signal, async (controller) => controller.abort());
  await expect(withLinkedAbort(signal, () => Promise.reject(new RangeError()))).rejects.toThrow(RangeError);
  expect([signal.aborted, getEventListeners(signal, 'abort')]).toEqual([false, []]);
});
