// The ids and classes of a stream's rows wait in a temporary file until the rows have their labels.
import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileError } from '../core/replacement.js';
import type { Session } from './session.js';

/** Of some consecutive rows. */
export interface Names {
  ids: string[];
  classes?: string[];
}

export const encodeNames = (names: Names): Buffer => Buffer.from(JSON.stringify(names));
export const decodeNames = (bytes: Uint8Array): Names => JSON.parse(new TextDecoder().decode(bytes));

export class NameSpool implements Iterable<Names> {
  readonly #lengths: number[] = [];
  readonly #file: number;

  constructor(session: Session) {
    const folder = this.#attempt(() => mkdtempSync(join(tmpdir(), 'coppice-')));
    this.#file = this.#attempt(() => openSync(join(folder, 'ids'), 'w+'));
    session.onEnd(() => {
      closeSync(this.#file);
      rmSync(folder, { recursive: true, force: true });
    });
  }

  add(names: Names): void {
    const bytes = encodeNames(names);
    this.#attempt(() => writeFileSync(this.#file, bytes));
    this.#lengths.push(bytes.length);
  }

  *[Symbol.iterator](): Iterator<Names> {
    let position = 0;
    for (const length of this.#lengths) {
      const bytes = Buffer.allocUnsafe(length);
      position += this.#attempt(() => readSync(this.#file, bytes, 0, length, position));
      yield decodeNames(bytes);
    }
  }

  #attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw fileError('keep the ids in', tmpdir(), error);
    }
  }
}
