// Lets a reader look at the start of a pipe, and another then read it whole.
import { sourceNames } from '../../io/input.js';

export type Pipe = AsyncIterable<Buffer> & { destroy?: () => void };

/** Read `whole` only when `start` is done with. Leaving `start` early keeps the pipe open. */
export function peekAt(pipe: Pipe): { start: Pipe; whole: Pipe } {
  const chunks = pipe[Symbol.asyncIterator]();
  // These are promises, since the first reader may leave while it is reading ahead.
  const taken: Promise<IteratorResult<Buffer>>[] = [];
  let peeking = true;
  async function* start() {
    while (peeking) {
      taken.push(chunks.next());
      const { done, value } = await taken[taken.length - 1];
      if (done) return;
      yield Buffer.from(value);
    }
  }
  async function* whole() {
    peeking = false;
    try {
      for (;;) {
        const { done, value } = await (taken.shift() ?? chunks.next());
        if (done) return;
        yield value;
      }
    } finally {
      pipe.destroy?.();
    }
  }
  const both = { start: start(), whole: Object.assign(whole(), { destroy: () => pipe.destroy?.() }) };
  for (const each of Object.values(both)) sourceNames.set(each, sourceNames.get(pipe) ?? 'the pipe');
  return both;
}
