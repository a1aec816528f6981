// The RDKit workers that all calls share. Loading RDKit takes far longer than fingerprinting a query, so a worker
// waits a while for more work before it ends. RDKit cannot be interrupted, so one that overruns is ended instead.
import { clearInterval, clearTimeout, setInterval, setTimeout } from 'node:timers';
import { throwIfAborted, unlessAborted } from '../../core/errors.js';
import type { Run } from '../../core/jobs.js';
import { defaultThreads } from '../../core/runtime.js';
import { flag } from '../options.js';
import { RDKitHost } from './rdkit-host.js';
import { type Answer, Fault, IDLE, type Outcome, type Work } from './rdkit-tasks.js';

const IDLE_MS = 30_000;
const TASK_SIZE = 64;
/** A call takes a further worker only for this many waiting structures, since it may have to load RDKit. */
const BACKLOG_PER_WORKER = 256;
/** A worker that has been at one structure for this long leaves its place to another. */
const STUCK_MS = 250;
const LONGEST_TICK_MS = 50;

export interface Limits extends Pick<Run, 'threads' | 'signal'> {
  /** For each structure, in milliseconds. */
  timeLimit: number;
  /** Whether a slow structure yields the processor to other work. A record of a file does not, lest load get it skipped. */
  givesWay?: boolean;
}

const idle = new Map<RDKitHost, NodeJS.Timeout>();
const waiting: { threads: number; enter(): void }[] = [];
let busy = 0;
let stuck = 0;

/** Callers are served in turn, so a query waits for a task or two and not for a whole file. */
function admitWaiting(): void {
  const hasRoom = (threads: number) => busy - Math.min(stuck, defaultThreads) < Math.max(threads, defaultThreads);
  while (waiting.length > 0 && hasRoom(waiting[0].threads)) {
    busy++;
    waiting.shift()?.enter();
  }
}

function leave(): void {
  busy--;
  admitWaiting();
}

async function acquire({ threads, signal }: Limits): Promise<RDKitHost> {
  throwIfAborted(signal);
  const turn = new Promise<void>((enter) => waiting.push({ threads, enter }));
  admitWaiting();
  await unlessAborted(turn, signal).catch((error) => {
    turn.then(leave);
    throw error;
  });
  const host = [...idle.keys()].at(-1) ?? new RDKitHost();
  clearTimeout(idle.get(host));
  idle.delete(host);
  return host;
}

function rest(host: RDKitHost): void {
  const retire = () => {
    idle.delete(host);
    host.stop();
  };
  idle.set(host, setTimeout(retire, IDLE_MS).unref());
}

/**
 * The outcome of a task, or the position of the structure that overran. Time is counted in ticks and not by the clock,
 * so that no molecule is blamed for a process that was suspended.
 */
async function watch(
  host: RDKitHost,
  outcome: Promise<Outcome>,
  { timeLimit, givesWay }: Limits,
): Promise<Outcome | number> {
  const tick = Math.max(1, Math.min(Math.floor(timeLimit / 10), LONGEST_TICK_MS));
  let [seen, spent, isStuck] = [IDLE, 0, false];
  let timer: NodeJS.Timeout | undefined;
  const overrun = new Promise<number>((resolve) => {
    timer = setInterval(() => {
      const { position } = host;
      spent = position === seen && position !== IDLE ? spent + tick : 0;
      seen = position;
      if (spent >= timeLimit) resolve(position);
      if (spent < STUCK_MS || isStuck) return;
      isStuck = true;
      stuck++;
      if (givesWay) host.giveWay();
      admitWaiting();
    }, tick);
  });
  try {
    return await Promise.race([outcome, overrun]);
  } finally {
    clearInterval(timer);
    if (isStuck) stuck--;
  }
}

interface Request<W extends Work> {
  structure: string;
  answer(answer: Answer<W>): void;
  fail(error: unknown): void;
}

/** One call's structures on their way through the workers. No worker is started until there is one. */
export class RDKitQueue<W extends Work> {
  readonly #requests: Request<W>[] = [];
  #workers = 0;

  constructor(
    private readonly work: W,
    private readonly limits: Limits,
  ) {}

  /** How many structures no worker has taken yet. */
  get backlog(): number {
    return this.#requests.length;
  }

  /** An answer for each structure, in order. */
  ask(structures: readonly string[]): Promise<Answer<W>[]> {
    return new Promise((resolve, fail) => {
      const answers = new Array<Answer<W>>(structures.length);
      let left = structures.length;
      if (left === 0) resolve(answers);
      for (const [i, structure] of structures.entries()) {
        const answer = (made: Answer<W>) => {
          answers[i] = made;
          if (--left === 0) resolve(answers);
        };
        this.#requests.push({ structure, answer, fail });
      }
      while (this.#workers < this.limits.threads && this.backlog > this.#workers * BACKLOG_PER_WORKER)
        void this.#feed();
    });
  }

  async #feed(): Promise<void> {
    this.#workers++;
    while (this.backlog > 0) {
      const requests = this.#requests.splice(0, TASK_SIZE);
      try {
        this.#requests.unshift(...(await this.#serve(requests)));
      } catch (error) {
        for (const { fail } of [...requests, ...this.#requests.splice(0)]) fail(error);
      }
    }
    this.#workers--;
  }

  /** Gives a worker one turn, and returns the requests that it left. */
  async #serve(requests: Request<W>[]): Promise<Request<W>[]> {
    const { signal, timeLimit } = this.limits;
    const host = await acquire(this.limits);
    const task = { work: this.work, structures: requests.map(({ structure }) => structure) };
    let outcome: Outcome | number | undefined;
    try {
      outcome = await watch(host, host.ask(task, signal), this.limits);
    } finally {
      // A worker that was left in mid-task, or whose RDKit broke, is not used again.
      if (typeof outcome === 'object' && !outcome.broken && !host.hasGivenWay) rest(host);
      else host.stop();
      leave();
    }
    if (typeof outcome === 'number') {
      const words = `took RDKit longer than the ${flag('timeLimit')} of ${timeLimit / 1000} s`;
      requests.splice(outcome, 1)[0].answer(new Fault(words, 'TIME_LIMIT'));
      return requests;
    }
    for (const [i, made] of outcome.answers.entries()) {
      const isRefusal = typeof made === 'object' && 'refused' in made;
      requests[i].answer((isRefusal ? Fault.unparsed(made.refused) : made) as Answer<W>);
    }
    return requests.slice(outcome.answers.length);
  }
}
