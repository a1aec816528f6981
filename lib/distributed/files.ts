// The files of a job. They have the saved format, so each is whole or absent, and checksums cover it. `load` does not
// know their kinds: they are read only by the version of the tasks that wrote them.
import { addon, type Handle, type NativeArgs } from '../core/addon.js';
import { CoppiceError } from '../core/errors.js';
import { type Run, runJob } from '../core/jobs.js';
import { Saved, type Snapshot } from '../core/persistence.js';

/** Raise it when a task's files or meaning change. It goes into every job's name. */
export const TASKS_VERSION = 1;

export type FileKind = 'job' | 'stripe' | 'rows' | 'result' | 'part';

/** A file that is not verified at once is checked as it is read. */
export type Opening = Partial<Pick<NativeArgs<'archiveOpen'>, 'verify' | 'passing' | 'inPlace'>> & { mmap?: boolean };

/** For one of many calls, whose caller reports the progress of them all. */
export const silently = ({ signal, threads }: Run): Run => ({ signal, threads, onProgress: undefined });

export async function writeFile(path: string, kind: FileKind, snapshot: Snapshot, run: Run) {
  const { meta, arrays, object, release } = snapshot;
  const sections = { ...arrays, meta: Buffer.from(JSON.stringify(meta)) };
  await runJob('archiveSave', { path, kind: `distributed-${kind}`, arrays: sections, object }, silently(run)).finally(
    release,
  );
}

/** Opens a file, which the caller must `close`. By default all of it is checked now, and only a part is mapped. */
export async function openFile(path: string, kind: FileKind, run: Run, how: Opening = {}): Promise<Saved> {
  const args = { source: path, mmap: kind === 'part', verify: true, ...how };
  const opened = await runJob('archiveOpen', args, silently(run));
  if (opened.kind === `distributed-${kind}`) return new Saved(opened, path);
  addon.dispose(opened.archive);
  throw new CoppiceError('INCOMPATIBLE', `${path} holds a ${opened.kind}, not a ${kind}`);
}

/** Whether this is one of a job's files, of any kind. */
export async function isJobFile(path: string, run: Run): Promise<boolean> {
  const { kind, archive } = await runJob('archiveOpen', { source: path, mmap: true, verify: false }, silently(run));
  addon.dispose(archive);
  return kind.startsWith('distributed-');
}

export const close = (saved: Saved): void => addon.dispose(saved.archive);

/** Runs `read`, whose complaints about a file's contents mean that the file is damaged. */
export async function reading<T>(saved: Saved, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (error) {
    if (error instanceof CoppiceError && !error.code.startsWith('INVALID_')) throw error;
    throw saved.damaged((error as Error).message, error);
  }
}

export async function withFile<T>(
  path: string,
  kind: FileKind,
  run: Run,
  read: (saved: Saved) => T | Promise<T>,
  how?: Opening,
) {
  const saved = await openFile(path, kind, run, how);
  try {
    return await reading(saved, () => read(saved));
  } finally {
    close(saved);
  }
}

/** Native state that is freed together, at the end of `using`. */
export class Holder {
  readonly #handles: Handle[] = [];

  hold(handle: Handle): Handle {
    this.#handles.push(handle);
    return handle;
  }

  static async using<T>(use: (holder: Holder) => Promise<T>): Promise<T> {
    const holder = new Holder();
    try {
      return await use(holder);
    } finally {
      for (const handle of holder.#handles) addon.dispose(handle);
    }
  }
}
