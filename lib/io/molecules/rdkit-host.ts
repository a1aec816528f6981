// Where an RDKit worker runs: in a thread, or under a limit on address space in a process of its own.
//
// V8 reserves 10 GB of addresses round each WebAssembly memory, which `ulimit -v` forbids. The flag that turns this
// off can only be given to a new process.
import type { ChildProcess } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { join } from 'node:path';
import { CoppiceError, unlessAborted } from '../../core/errors.js';
import { Thread } from '../threads.js';
import { IDLE, type Outcome, type ProcessMessage, type Task } from './rdkit-tasks.js';
import { tieringFlag } from './tiering.js';

const SCRIPT = join(__dirname, 'worker.js');
const NO_GUARD_PAGES = '--disable-wasm-trap-handler';

/** In bytes. Only Linux enforces one. */
function addressSpaceLimit(): number | undefined {
  try {
    const [, soft] = /^Max address space +(\d+)/m.exec(readFileSync('/proc/self/limits', 'latin1')) ?? [];
    return soft === undefined ? undefined : Number(soft);
  } catch {
    return undefined;
  }
}

/** Takes one task at a time, and holds this process open only meanwhile. */
class Subprocess {
  readonly #child: ChildProcess;
  readonly #ended: Promise<never>;
  #listener: ((message: ProcessMessage) => void) | undefined;

  constructor() {
    const { fork } = require('node:child_process') as typeof import('node:child_process');
    // glibc otherwise reserves 64 MB of addresses for each thread's heap.
    const env = { ...process.env, NODE_OPTIONS: '', MALLOC_ARENA_MAX: '1' };
    const stdio = ['ignore', 'ignore', 'ignore', 'ipc'] as const;
    this.#child = fork(SCRIPT, { execArgv: [NO_GUARD_PAGES], env, serialization: 'advanced', stdio: [...stdio] });
    this.#ended = new Promise((_, reject) => {
      const fail = (reason: string) => reject(new CoppiceError('UNAVAILABLE', `RDKit's process failed: ${reason}`));
      this.#child.on('error', ({ message }) => fail(message));
      this.#child.on('exit', (code, signal) => fail(`it ended with ${signal ?? code}`));
      this.#child.on('message', (message: ProcessMessage) =>
        'failure' in message ? fail(message.failure) : this.#listener?.(message),
      );
    });
    this.#ended.catch(() => {});
    this.#child.unref();
  }

  async ask({ position, ...task }: Task, signal: AbortSignal | undefined): Promise<Outcome> {
    position[1] = this.#child.pid ?? 0;
    const outcome = new Promise<Outcome>((resolve, reject) => {
      this.#listener = (message) => {
        if ('position' in message) position[0] = message.position;
        else if ('answers' in message) resolve(message);
      };
      this.#ended.catch(reject);
    });
    // A busy process would not notice that this one has gone.
    process.on('exit', this.stop);
    this.#child.ref();
    this.#child.channel?.ref();
    this.#child.send(task, () => {});
    try {
      return await unlessAborted(outcome, signal);
    } finally {
      process.off('exit', this.stop);
      this.#child.unref();
      this.#child.channel?.unref();
    }
  }

  readonly stop = (): void => void this.#child.kill('SIGKILL');
}

export class RDKitHost {
  readonly #limit = addressSpaceLimit();
  readonly #position = new Int32Array(new SharedArrayBuffer(8)).fill(IDLE, 0, 1);
  #worker: Thread | Subprocess | undefined;
  /** A priority cannot be raised again, so such a worker is not to be reused. */
  hasGivenWay = false;

  /** The position, in its task, of the structure that RDKit is at. `IDLE` between tasks, and while it loads. */
  get position(): number {
    return Atomics.load(this.#position, 0);
  }

  async ask(task: Omit<Task, 'position'>, signal: AbortSignal | undefined): Promise<Outcome> {
    const limit = this.#limit;
    try {
      const isApart = limit !== undefined && process.allowedNodeEnvironmentFlags.has(NO_GUARD_PAGES);
      this.#worker ??= isApart ? new Subprocess() : new Thread(SCRIPT, tieringFlag());
      return (await this.#worker.ask({ ...task, position: this.#position }, signal)) as Outcome;
    } catch (cause) {
      if (limit === undefined || signal?.aborted) throw cause;
      const size = `${Number((limit / 2 ** 30).toPrecision(2))} GB`;
      const advice = process.allowedNodeEnvironmentFlags.has(NO_GUARD_PAGES)
        ? 'Raise it to 2 GB or more'
        : 'Lift it, or use Node.js 20.15 or later';
      const message = `A molecule needs RDKit, which cannot run with the address space limited to ${size} (ulimit -v). ${advice}.`;
      throw new CoppiceError('UNAVAILABLE', message, { cause });
    }
  }

  /** Lowers the priority of a busy worker, where the system allows that. */
  giveWay(): void {
    const id = Atomics.load(this.#position, 1);
    try {
      if (id !== 0) setPriority(id, constants.priority.PRIORITY_BELOW_NORMAL);
      this.hasGivenWay = id !== 0;
    } catch {
      // It goes on as it is.
    }
  }

  stop(): void {
    this.#worker?.stop();
  }
}
