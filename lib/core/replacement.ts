// A file that takes the place of the old one only once it is whole.
import { constants, rmSync } from 'node:fs';
import { access, type FileHandle, open, realpath, rename, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { CoppiceError } from './errors.js';

/** A system error in words, without its code, its call or the name of a temporary file. */
export function fileError(action: string, path: string, cause: unknown): CoppiceError {
  const { errno, message } = cause as NodeJS.ErrnoException;
  const reason = getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
  return new CoppiceError('IO_ERROR', `Cannot ${action} ${path}: ${reason}`, { cause });
}

export class Replacement {
  readonly #path: string;
  readonly #file: FileHandle;
  /** Absent for a device or a pipe, which cannot be replaced and is written directly. */
  #move: { from: string; to: string } | undefined;

  private constructor(path: string, file: FileHandle, move?: { from: string; to: string }) {
    this.#path = path;
    this.#file = file;
    this.#move = move;
  }

  /** A link at `path` stays a link, and an existing file keeps its permissions. */
  static async open(path: string): Promise<Replacement> {
    try {
      const old = await stat(path).catch(() => undefined);
      if (old && !old.isFile()) return new Replacement(path, await open(path, 'w'));
      if (old) await access(path, constants.W_OK);
      const to = old ? await realpath(path) : path;
      const from = join(dirname(to), `.coppice-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`);
      return new Replacement(path, await open(from, 'wx', old && old.mode & 0o777), { from, to });
    } catch (error) {
      throw fileError('write', path, error);
    }
  }

  async write(chunk: string | Uint8Array): Promise<void> {
    try {
      await this.#file.writeFile(chunk);
    } catch (error) {
      throw fileError('write', this.#path, error);
    }
  }

  async commit(): Promise<void> {
    try {
      if (this.#move) await this.#file.sync();
      await this.#file.close();
      if (this.#move) await rename(this.#move.from, this.#move.to);
      this.#move = undefined;
    } catch (error) {
      throw fileError('write', this.#path, error);
    }
  }

  /** Removes what was written, at once. After `commit` it does nothing. */
  discard(): void {
    this.#file.close().catch(() => {});
    if (this.#move) rmSync(this.#move.from, { force: true });
    this.#move = undefined;
  }
}
