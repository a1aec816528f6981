// The RDKit workers that all calls share. Loading RDKit takes far longer than fingerprinting a query, so a worker
// waits a while for more work before it ends.
import { join } from 'node:path';
import { throwIfAborted } from '../../core/errors.js';
import { defaultThreads } from '../../core/runtime.js';
import { untilAborted } from '../pace.js';
import { Thread } from '../threads.js';
import type { Outcome, Task } from './worker.js';

const IDLE_MS = 30_000;

const idle = new Map<Thread, NodeJS.Timeout>();
const waiting: (() => void)[] = [];
let busy = 0;

/** Takes a place among the busy. Callers are served in turn, so a query waits for one task and not for a whole file. */
async function enter(threads: number, signal: AbortSignal | undefined): Promise<void> {
  throwIfAborted(signal);
  if (busy < Math.max(threads, defaultThreads)) {
    busy++;
    return;
  }
  const turn = new Promise<void>((resolve) => waiting.push(resolve));
  await untilAborted(turn, signal).catch((error) => {
    turn.then(leave);
    throw error;
  });
}

function leave(): void {
  const next = waiting.shift();
  if (next) next();
  else busy--;
}

function takeThread(): Thread {
  const thread = [...idle.keys()].at(-1) ?? new Thread(join(__dirname, 'worker.js'));
  clearTimeout(idle.get(thread));
  idle.delete(thread);
  return thread;
}

function rest(thread: Thread): void {
  const retire = () => {
    idle.delete(thread);
    thread.stop();
  };
  idle.set(thread, setTimeout(retire, IDLE_MS).unref());
}

/** Runs a task on a free worker. One that is aborted in mid-task, or whose RDKit broke, is not used again. */
export async function runTask(task: Task, threads: number, signal: AbortSignal | undefined): Promise<Outcome> {
  await enter(threads, signal);
  let thread: Thread | undefined;
  let sound = false;
  try {
    thread = takeThread();
    const outcome = await thread.ask<Outcome>(task, signal);
    sound = outcome.crashedAt === undefined;
    return outcome;
  } finally {
    if (thread && sound) rest(thread);
    else thread?.stop();
    leave();
  }
}
