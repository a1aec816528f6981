// A signal of a call's own, in place of `AbortSignal.any`. That is absent before Node.js 20.3, and leaves an entry on
// each source for as long as the source lives, which in a server may be for ever.
import { setMaxListeners } from 'node:events';

/**
 * A controller that aborts, with the same reason, when `outer` does. Its owner may abort it too, and put any number of
 * listeners on its signal. `outer` has one listener until `unlink` is called.
 */
export function linkAbort(outer: AbortSignal | undefined): { controller: AbortController; unlink(): void } {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  const follow = () => controller.abort(outer?.reason);
  if (outer?.aborted) follow();
  outer?.addEventListener('abort', follow);
  return { controller, unlink: () => outer?.removeEventListener('abort', follow) };
}

/** Runs `work` with such a controller, and unlinks it afterwards. */
export async function withLinkedAbort<T>(
  outer: AbortSignal | undefined,
  work: (controller: AbortController) => Promise<T>,
): Promise<T> {
  const { controller, unlink } = linkAbort(outer);
  try {
    return await work(controller);
  } finally {
    unlink();
  }
}
