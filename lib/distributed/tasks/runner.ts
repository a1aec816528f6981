import { CoppiceError, describe } from '../../core/errors.js';
import { type Run, runJob } from '../../core/jobs.js';
import { integer, oneOf } from '../../core/options.js';
import type { Saved, Snapshot } from '../../core/persistence.js';
import { JobFolder, resultName } from '../folder.js';
import { criteriaSchema } from './criteria.js';
import { summarizer } from './summaries.js';
import { type Fetch, Plan, stripeName, TileRunner } from './tiles.js';
import { buildShardTree, treeSchema } from './trees.js';

/** All that goes through an engine. */
export interface TaskDescription {
  job: string;
  task: number;
}

interface OpenJob {
  name: string;
  tasks: number;
  perform(task: number, run: Run): Promise<Snapshot>;
  dispose?(): void;
}

function openJob(folder: JobFolder, saved: Saved): OpenJob {
  const { type, tasks } = saved.meta({ type: oneOf(['pairs', 'trees', 'summaries']), tasks: integer(0) });
  const name = folder.job;
  if (type === 'summaries') return { name, tasks, perform: summarizer(folder, saved) };
  if (type === 'trees') {
    const settings = saved.meta(treeSchema);
    return { name, tasks, perform: (task, run) => buildShardTree(folder, task, settings, run) };
  }
  const restore = async ({ archive }: Saved, run: Run) => (await runJob('stripeRestore', { archive }, run)).stripe;
  // Memory of one's own has larger pages than a mapping, and is swept faster.
  const fetch: Fetch = (side, stripe, run, swept) =>
    folder.read(stripeName(side, stripe), 'stripe', run, (file) => restore(file, run), { mmap: !swept, verify: swept });
  const runner = new TileRunner(new Plan(saved.array('tiles', Uint32Array)), saved.meta(criteriaSchema), fetch);
  const perform = (task: number, run: Run) => runner.perform(task, folder.path, run);
  return { name, tasks, perform, dispose: () => runner.dispose() };
}

/** It does one task at a time, and keeps the last job open for the next. */
export class TaskRunner {
  #open: OpenJob | undefined;

  constructor(private readonly shared: string) {}

  /** Resolves to false if the task was done already. The description is not trusted. */
  async perform(description: unknown, run: Run): Promise<boolean> {
    const { job, task } = (description ?? {}) as TaskDescription;
    const folder = new JobFolder(this.shared, job);
    const noSuchTask = () => new CoppiceError('INVALID_INPUT', `The job ${job} has no task ${describe(task)}`);
    if (!Number.isSafeInteger(task) || task < 0) throw noSuchTask();
    if (!(await folder.exists())) {
      const advice = 'Give the workers and the coordinator the same shared folder';
      throw new CoppiceError('IO_ERROR', `${this.shared} does not hold the job ${job}. ${advice}`);
    }
    if (await folder.has(resultName(task))) return false;

    try {
      if (this.#open?.name !== job) this.release();
      this.#open ??= await folder.read('job', 'job', run, (saved) => openJob(folder, saved));
      if (task >= this.#open.tasks) throw noSuchTask();
      await folder.write(resultName(task), 'result', await this.#open.perform(task, run), run);
      return true;
    } catch (error) {
      // A damaged file may be replaced before the next try.
      this.release();
      throw error;
    }
  }

  /** Lets go of the files that it holds. Call it between tasks. */
  release(): void {
    this.#open?.dispose?.();
    this.#open = undefined;
  }
}
