// Spreads a stream of molecules over the RDKit workers, and gathers their fingerprints in input order.
import { setMaxListeners } from 'node:events';
import { throwIfAborted } from '../../core/errors.js';
import { Fingerprints } from '../../core/fingerprints.js';
import type { Run } from '../../core/jobs.js';
import { Pacer } from '../../core/pace.js';
import { GrowingArray } from '../growing.js';
import type { Method } from './options.js';
import { Lane } from './pool.js';

export interface Molecule {
  /** A SMILES or a molblock. */
  structure: string;
  id: string;
  label?: string;
  /** Where it stands: its line in a file, or its position in a list. */
  place: number;
  /** Set if the reader already knows that it cannot be used. */
  fault?: string;
}

export interface Listener {
  accept?(molecule: Molecule): void;
  reject(molecule: Molecule, reason: string): void;
  /** Called after each task, with its last molecule. */
  advance(last: Molecule): void;
}

/** About 20 ms of work: long beside the cost of a message, short for a query that waits behind it. */
const TASK_SIZE = 48;

async function* inTasks(lists: AsyncIterable<Molecule[]> | Iterable<Molecule[]>): AsyncGenerator<[number, Molecule[]]> {
  let count = 0;
  for await (const list of lists) {
    for (let i = 0; i < list.length; i += TASK_SIZE) yield [count++, list.slice(i, i + TASK_SIZE)];
  }
}

/** The rows of one task. A molecule that fails gets its `fault`. */
async function fingerprint(molecules: Molecule[], method: Method, lane: Lane): Promise<Uint8Array[]> {
  const parts: Uint8Array[] = [];
  for (let left = molecules.filter(({ fault }) => fault === undefined); left.length > 0; ) {
    const task = { method, structures: left.map(({ structure }) => structure) };
    const { data, failures, crashedAt = left.length } = await lane.ask(task);
    for (const [i, reason] of failures) left[i].fault = reason;
    parts.push(data);
    left = left.slice(crashedAt + 1);
  }
  return parts;
}

export async function convert(
  lists: AsyncIterable<Molecule[]> | Iterable<Molecule[]>,
  method: Method,
  run: Run,
  listener: Listener,
): Promise<Fingerprints> {
  const data = new GrowingArray<Uint8Array>(Uint8Array);
  const ids: string[] = [];
  const tasks = inTasks(lists);
  const finished = new Map<number, [Molecule[], Uint8Array[]]>();
  let gathered = 0;

  const gather = () => {
    for (let next = finished.get(gathered); next; next = finished.get(gathered)) {
      finished.delete(gathered);
      const [molecules, parts] = next;
      for (const molecule of molecules) {
        if (molecule.fault !== undefined) listener.reject(molecule, molecule.fault);
        else {
          ids.push(detach(molecule.id));
          listener.accept?.(molecule);
        }
      }
      for (const part of parts) data.push(part);
      listener.advance(molecules[molecules.length - 1]);
      gathered++;
    }
  };
  // After a failure the other lanes end with their present task, which leaves their workers fit for the next call.
  let failed = false;
  const signal = run.signal && AbortSignal.any([run.signal]);
  if (signal) setMaxListeners(0, signal);
  const feed = async (lane: Lane) => {
    for (let task = await tasks.next(); !task.done && !failed; task = await tasks.next()) {
      const [number, molecules] = task.value;
      finished.set(number, [molecules, await fingerprint(molecules, method, lane)]);
      if (failed) return;
      gather();
    }
  };
  throwIfAborted(run.signal);
  const lanes = Array.from({ length: run.threads }, () => new Lane({ threads: run.threads, signal }));
  // Two feeds keep a second task waiting at each worker.
  await Promise.all([...lanes, ...lanes].map(feed)).catch((error) => {
    failed = true;
    throw error;
  });
  return Fingerprints.assemble(await data.finish(new Pacer(run)), { bits: method.bits, type: method.type, ids });
}

/** A copy of a string. In V8 a substring keeps the whole block of the file that it came from alive. */
export function detach(text: string): string {
  return text.length < 13 ? text : Buffer.from(text).toString();
}
