// Fingerprints a stream of batches, in order and in flat memory. Reading, the native code and RDKit all run at once.
import { linkAbort } from '../../core/abort.js';
import { type Run, runAdmitted } from '../../core/jobs.js';
import { Engine, type Fingerprinted } from './engine.js';
import type { EngineOptions, Method } from './options.js';
import type { Structures } from './structures.js';

/** While RDKit loads or works on the oldest batch, the native code goes on until it is this far ahead. */
const MOST_BYTES_AHEAD = 48 << 20;
const MOST_RDKIT_BACKLOG = 4096;

export type ConvertSettings = Run & Required<EngineOptions>;

/** How many structures to put in a batch: about 10 ms of native work, or 100 ms of RDKit's. */
export function batchSize(method: Method, settings: ConvertSettings): number {
  return new Engine(method, settings).isNative ? 2048 : 256;
}

interface InFlight<Batch> {
  bytes: number;
  stage: 'native' | 'rdkit' | 'done';
  result: Promise<[Batch, Fingerprinted]>;
}

export async function* convert<Batch extends Structures>(
  batches: AsyncIterator<Batch>,
  method: Method,
  settings: ConvertSettings,
): AsyncGenerator<[Batch, Fingerprinted]> {
  const { threads } = settings;
  const { controller, unlink } = linkAbort(settings.signal);
  const { signal } = controller;
  const engine = new Engine(method, { ...settings, signal });
  const flight: InFlight<Batch>[] = [];
  // Each batch is a job of one thread, and `threads` of them run at once, so no thread waits for another's last molecule.
  const lanes: Promise<unknown>[] = Array.from({ length: threads }, () => Promise.resolve());
  let reader: 'ready' | 'reading' | 'ended' = 'ready';
  let wake = () => {};

  const launch = (batch: Batch) => {
    const job = { signal, threads: 1, onProgress: undefined };
    const lane = lanes.shift() as Promise<unknown>;
    const native = lane.then(() => runAdmitted('morganBatch', engine.nativeArgs(batch), job, 'job'));
    lanes.push(native);
    const moveTo = (stage: InFlight<Batch>['stage']) => {
      entry.stage = stage;
      wake();
    };
    const entry: InFlight<Batch> = {
      bytes: batch.text.length + batch.starts.length * Math.ceil(method.bits / 8),
      stage: 'native',
      result: native.then(async (pass) => {
        const completed = engine.complete(batch, pass);
        if (completed instanceof Promise) moveTo('rdkit');
        return [batch, await completed];
      }),
    };
    entry.result.catch(() => {}).then(() => moveTo('done'));
    flight.push(entry);
  };

  const readNext = async () => {
    reader = 'reading';
    try {
      const { done, value } = await batches.next();
      reader = done ? 'ended' : 'ready';
      if (!done && value.starts.length > 0) launch(value);
    } catch (error) {
      // What was read before the fault comes out before it.
      reader = 'ended';
      const result = Promise.reject(error);
      result.catch(() => {});
      flight.push({ bytes: 0, stage: 'done', result });
    }
    wake();
  };

  const hasRoom = () => {
    if (flight.length < 2 * threads + 1) return true;
    if (flight[0].stage !== 'rdkit' || engine.backlog > MOST_RDKIT_BACKLOG) return false;
    const native = flight.filter(({ stage }) => stage === 'native').length;
    return native < 2 * threads && flight.reduce((sum, { bytes }) => sum + bytes, 0) < MOST_BYTES_AHEAD;
  };

  try {
    while (flight.length > 0 || (reader as string) !== 'ended') {
      if (reader === 'ready' && hasRoom()) void readNext();
      if (flight[0]?.stage === 'done') yield await (flight.shift() as InFlight<Batch>).result;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    controller.abort();
    unlink();
    // A silent pipe would hold this up, so it is not awaited.
    batches.return?.().catch(() => {});
  }
}
