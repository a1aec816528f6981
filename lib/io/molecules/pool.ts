// The RDKit workers that all calls share. Loading RDKit takes far longer than fingerprinting a query, so a worker
// waits a while for more work before it ends.
import { join } from 'node:path';
import { throwIfAborted, unlessAborted } from '../../core/errors.js';
import type { Run } from '../../core/jobs.js';
import { defaultThreads } from '../../core/runtime.js';
import { Thread } from '../threads.js';
import type { Outcome, Task } from './worker.js';

const IDLE_MS = 30_000;

const idle = new Map<Thread, NodeJS.Timeout>();
const waiting: (() => void)[] = [];
let busy = 0;

/** Takes a place among the busy. Callers are served in turn, so a query waits for a task or two and not for a whole file. */
async function enter(threads: number, signal: AbortSignal | undefined): Promise<void> {
  throwIfAborted(signal);
  if (busy < Math.max(threads, defaultThreads)) {
    busy++;
    return;
  }
  const turn = new Promise<void>((resolve) => waiting.push(resolve));
  await unlessAborted(turn, signal).catch((error) => {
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

async function acquire(threads: number, signal: AbortSignal | undefined): Promise<Thread> {
  await enter(threads, signal);
  try {
    return takeThread();
  } catch (error) {
    leave();
    throw error;
  }
}

/** A worker that was aborted in mid-task, or whose RDKit broke, is not used again. */
function release(thread: Thread, sound: boolean): void {
  if (sound) rest(thread);
  else thread.stop();
  leave();
}

/** Starts a worker ahead of its first task, so that RDKit loads while the caller does something else. */
export function warmUp(): void {
  if (busy === 0) rest(takeThread());
}

/** A place among the busy and its worker, held while any task is under way. */
interface Lease {
  thread: Promise<Thread>;
  tasks: Set<Promise<Outcome>>;
  sound: boolean;
}

/**
 * One worker's share of a call. A task that comes while another runs queues on the same worker, which then never idles
 * while its answer travels to this thread and back. But the worker is let go as soon as another call waits for one.
 */
export class Lane {
  private lease: Lease | undefined;

  constructor(private readonly run: Pick<Run, 'threads' | 'signal'>) {}

  async ask(task: Task): Promise<Outcome> {
    while (this.lease && (waiting.length > 0 || !this.lease.sound)) await Promise.allSettled(this.lease.tasks);
    const { threads, signal } = this.run;
    this.lease ??= { thread: acquire(threads, signal), tasks: new Set(), sound: true };
    const { lease } = this;
    let thread: Thread | undefined;
    let sound = false;
    const outcome: Promise<Outcome> = lease.thread
      .then(async (taken) => {
        thread = taken;
        const answer = await thread.ask<Outcome>(task, signal);
        sound = answer.crashedAt === undefined;
        return answer;
      })
      .finally(() => {
        lease.sound &&= sound;
        lease.tasks.delete(outcome);
        if (lease.tasks.size > 0) return;
        this.lease = undefined;
        if (thread) release(thread, lease.sound);
      });
    lease.tasks.add(outcome);
    return outcome;
  }
}
