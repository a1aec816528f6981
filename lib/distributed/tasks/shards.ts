// A job whose input is a stream. It is cut into files of rows, one for each task.
import { mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Run } from '../../core/jobs.js';
import { fileError } from '../../core/replacement.js';
import type { Engine } from '../engine.js';
import type { JobFolder } from '../folder.js';

export const rowsName = (task: number) => `rows-${task}`;

/** Has the tasks done on the files that `write` puts in a folder. `meta` describes the job to the workers. */
export async function completeOnShards<Written extends { name: string; tasks: number }>(
  engine: Engine,
  meta: object,
  run: Run,
  write: (into: string) => Promise<Written>,
): Promise<Written & { folder: JobFolder }> {
  // The job has no name until its last row has been read.
  const incoming = await mkdtemp(join(engine.folder, 'incoming-')).catch((error) =>
    Promise.reject(fileError('write in', engine.folder, error)),
  );
  try {
    const written = await write(incoming);
    const { name, tasks } = written;
    const stage = async (folder: JobFolder) => {
      for (let task = 0; task < tasks; task++) {
        const path = await folder.pathOf(rowsName(task));
        await rename(join(incoming, rowsName(task)), path).catch((error) =>
          Promise.reject(fileError('write', path, error)),
        );
      }
      await folder.write('job', 'job', { meta: { ...meta, tasks } }, run);
    };
    return { ...written, folder: await engine.complete({ name, tasks, stage }, run) };
  } finally {
    await rm(incoming, { recursive: true, force: true });
  }
}
