// A job's folder inside the shared one. It is named by a hash of the job's input and settings, so the same job always
// finds the same folder, and a result's presence there is the whole truth about what is done.
import { createHash, type Hash } from 'node:crypto';
import type { Stats } from 'node:fs';
import { lstat, mkdir, readdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { CoppiceError, describe } from '../core/errors.js';
import type { Run } from '../core/jobs.js';
import { integer, text } from '../core/options.js';
import type { Saved, Snapshot } from '../core/persistence.js';
import { fileError } from '../core/replacement.js';
import { close, type FileKind, type Opening, openFile, TASKS_VERSION, withFile, writeFile } from './files.js';

export const hashOf = (settings: object): Hash =>
  createHash('sha256').update(JSON.stringify({ version: TASKS_VERSION, ...settings }));

export const jobName = (hash: Hash): string => hash.digest('hex').slice(0, 32);

export const resultName = (task: number): string => `result-${task}`;

export async function makeFolder(path: string): Promise<void> {
  await mkdir(path, { recursive: true }).catch((error) => Promise.reject(fileError('make the folder', path, error)));
}

/** Undefined if there is no such entry. A link could lead out of the shared folder, and is refused. */
async function inspect(path: string): Promise<Stats | undefined> {
  const stats = await lstat(path).catch((error) => {
    if (error.code !== 'ENOENT') throw fileError('read', path, error);
  });
  if (stats?.isSymbolicLink()) throw new CoppiceError('INVALID_INPUT', `${path} is a link, and links are not followed`);
  return stats ?? undefined;
}

const MOST_BYTES_READ_WHOLE = 16 << 20;
const UNSOUND = new Set(['CORRUPT_FILE', 'INCOMPATIBLE', 'UNSUPPORTED_VERSION']);

/** The names of its files are made by this library from numbers, and never come from outside. */
export class JobFolder {
  readonly path: string;
  readonly job: string;

  /** `job` may come from anyone who can write to Redis. */
  constructor(shared: string, job: unknown) {
    if (typeof job !== 'string' || !/^[0-9a-f]{32}$/.test(job)) {
      throw new CoppiceError('INVALID_INPUT', `${describe(job)} is not the name of a job`);
    }
    this.path = join(shared, job);
    this.job = job;
  }

  async exists(): Promise<boolean> {
    return (await inspect(this.path))?.isDirectory() ?? false;
  }

  async create(): Promise<void> {
    if (!(await this.exists())) await makeFolder(this.path);
  }

  async remove(): Promise<void> {
    await rm(this.path, { recursive: true, force: true, maxRetries: 3 });
  }

  async list(): Promise<Set<string>> {
    return new Set(await readdir(this.path).catch((error) => Promise.reject(fileError('read', this.path, error))));
  }

  async pathOf(name: string): Promise<string> {
    const path = join(this.path, name);
    await inspect(this.path);
    await inspect(path);
    return path;
  }

  /** Undefined if there is no such file. */
  async sizeOf(name: string): Promise<number | undefined> {
    return (await inspect(await this.pathOf(name)))?.size;
  }

  async has(name: string): Promise<boolean> {
    return (await this.sizeOf(name)) !== undefined;
  }

  /** Each file says whose it is, so that one which was copied or renamed is not taken for another. */
  async write(name: string, kind: FileKind, snapshot: Snapshot, run: Run): Promise<void> {
    const meta = { ...snapshot.meta, file: `${this.job}/${name}`, version: TASKS_VERSION };
    await writeFile(await this.pathOf(name), kind, { ...snapshot, meta }, run);
  }

  async read<T>(
    name: string,
    kind: FileKind,
    run: Run,
    read: (saved: Saved) => T | Promise<T>,
    how?: Opening,
  ): Promise<T> {
    return withFile(await this.pathOf(name), kind, run, (saved) => read(this.#checked(saved, name)), how);
  }

  /** As `read`, for one pass over a file that may be large. It is then mapped, and little of it is resident. */
  async readOnce<T>(name: string, kind: FileKind, run: Run, read: (saved: Saved) => T | Promise<T>): Promise<T> {
    const isLarge = ((await this.sizeOf(name)) ?? 0) > MOST_BYTES_READ_WHOLE;
    return this.read(name, kind, run, read, { mmap: isLarge, passing: true });
  }

  /** The caller must `close` it. */
  async open(name: string, kind: FileKind, run: Run): Promise<Saved> {
    const saved = await openFile(await this.pathOf(name), kind, run);
    try {
      return this.#checked(saved, name);
    } catch (error) {
      close(saved);
      throw error;
    }
  }

  /** Whether a file is there and sound. One that is not sound is removed, to be made again. */
  async holds(name: string, kind: FileKind, run: Run): Promise<boolean> {
    if (!(await this.has(name))) return false;
    try {
      await this.readOnce(name, kind, run, () => {});
      return true;
    } catch (error) {
      if (!UNSOUND.has((error as CoppiceError).code)) throw error;
      await rm(join(this.path, name), { force: true });
      return false;
    }
  }

  #checked(saved: Saved, name: string): Saved {
    const { file, version } = saved.meta({ file: text, version: integer(1) });
    if (version !== TASKS_VERSION) {
      const message = `The job ${this.job} was made by another version of coppice. Run one version on every machine`;
      throw new CoppiceError('UNSUPPORTED_VERSION', message);
    }
    saved.require(file === `${this.job}/${name}`, `it is a copy of ${file}`);
    return saved;
  }
}
