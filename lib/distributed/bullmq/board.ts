// One job as Redis sees it. Nothing there is needed to finish the job: whatever is lost is posted again.
import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import type { TaskDescription } from '../tasks/runner.js';
import { channels } from './connection.js';

const FAILURES_KEPT_SECONDS = 3600;

export class Board {
  readonly #channels: ReturnType<typeof channels>;

  constructor(
    private readonly queue: Queue<TaskDescription>,
    private readonly client: Redis,
    private readonly job: string,
  ) {
    this.#channels = channels(client, queue.name);
  }

  get channel(): string {
    return this.#channels.coordinators(this.job);
  }

  /** The tasks that wait or run, and how many workers and coordinators are connected. */
  async look(): Promise<{ posted: Set<number>; workers: number; coordinators: number }> {
    const [posted, counts, pulse] = await Promise.all([
      this.#tasksThatAre('wait', 'active'),
      this.client.pubsub('NUMSUB', this.#channels.workers, this.channel),
      this.client.exists(this.#channels.pulse),
    ]);
    // Workers that are there without a pulse may be frozen, or Redis may refuse their writes. Then it refuses this too.
    if (!pulse && Number(counts[1]) > 0) await this.client.set(this.#channels.probe, 1, 'PX', 1);
    return { posted: new Set(posted), workers: pulse ? Number(counts[1]) : 0, coordinators: Number(counts[3]) };
  }

  /** A task that is posted already is not posted twice, for its id is the same. */
  async post(tasks: number[]): Promise<void> {
    if (tasks.length === 0) return;
    const { job } = this;
    const kept = { removeOnComplete: true, removeOnFail: { age: FAILURES_KEPT_SECONDS } };
    await this.queue.addBulk(
      tasks.map((task) => ({ name: 'task', data: { job, task }, opts: { jobId: this.#idOf(task), ...kept } })),
    );
  }

  /** The tasks that have failed, each with its reason. They are taken off the board, so they can be posted again. */
  async takeFailures(): Promise<[task: number, reason: string][]> {
    const take = async (task: number): Promise<[number, string][]> => {
      const reason = (await this.queue.getJob(this.#idOf(task)))?.failedReason;
      await this.queue.remove(this.#idOf(task));
      return reason ? [[task, reason]] : [];
    };
    return (await Promise.all((await this.#tasksThatAre('failed')).map(take))).flat();
  }

  /** Removes the tasks that wait, and stops those that run. */
  async withdraw(): Promise<void> {
    await Promise.all((await this.#tasksThatAre('wait')).map((task) => this.queue.remove(this.#idOf(task))));
    await this.client.publish(this.#channels.workers, this.job);
  }

  #idOf(task: number): string {
    return `${this.job}-${task}`;
  }

  async #tasksThatAre(...states: ('wait' | 'active' | 'failed')[]): Promise<number[]> {
    const prefix = `${this.job}-`;
    const ids = await this.queue.getRanges(states, 0, -1);
    return ids.filter((id) => id.startsWith(prefix)).map((id) => Number(id.slice(prefix.length)));
  }
}
