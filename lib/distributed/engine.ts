// What stands between the tasks and whatever runs them.
import type { Run } from '../core/jobs.js';
import type { JobFolder } from './folder.js';

export interface Job {
  /** A hash of its input and settings. */
  readonly name: string;
  /** How many tasks it has. They are numbered from 0. */
  readonly tasks: number;
  /** Writes what the tasks read. Sound files of an earlier run are kept. */
  stage(folder: JobFolder, run: Run): Promise<void>;
}

export interface Engine {
  /** The folder that it shares with its workers. */
  readonly folder: string;
  /**
   * Resolves once each task has its result in the job's folder, which lasts as long as the engine. A caller that will
   * hold all results at once gives `maxMemory`, and the job ends as soon as they outgrow it.
   */
  complete(job: Job, run: Run, maxMemory?: number): Promise<JobFolder>;
}
