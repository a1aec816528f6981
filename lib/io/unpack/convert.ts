// Turns streams into another stream on a worker thread, for libraries that work in stretches that cannot be paused.
import { join } from 'node:path';
import { CoppiceError } from '../../core/errors.js';
import { asBuffer, type ByteStream } from '../bytes.js';
import { Thread } from '../threads.js';
import type { Conversion, Report } from './conversion.js';

/** `name` is for messages, and `onTaken` hears how many bytes of `streams` have been used. */
export function convert(
  conversion: Conversion,
  streams: readonly ByteStream[],
  name: string,
  onTaken?: (bytes: number) => void,
): ByteStream {
  const bell = new Int32Array(new SharedArrayBuffer(4));
  // The worker polls for its requests, and Deno cannot poll `parentPort`.
  const channel = new MessageChannel();
  const thread = new Thread(join(__dirname, 'worker.js'), { conversion, bell, requests: channel.port2 }, channel);
  let current = 0;

  function ask(bytes?: Uint8Array<ArrayBuffer>): Promise<Report> {
    const answer = thread.ask<Report>({ bytes }, undefined, bytes && [bytes.buffer]);
    Atomics.add(bell, 0, 1);
    Atomics.notify(bell, 0);
    answer.catch(() => {});
    return answer;
  }

  let ahead = ask();
  return {
    async read() {
      for (let report = await ahead; report.step !== 'end'; report = await ahead) {
        if (report.step === 'fail') throw new CoppiceError(report.code, `${name}: ${report.message}`);
        if (report.step === 'write') {
          // The worker makes the next chunk while the caller parses this one.
          ahead = ask();
          onTaken?.(report.taken);
          return asBuffer(report.bytes);
        }
        const chunk = await streams[current]?.read();
        if (!chunk) current++;
        ahead = ask(chunk && new Uint8Array(chunk));
      }
      return undefined;
    },
    async close() {
      thread.stop();
      for (const stream of streams) await stream.close();
    },
  };
}
