// The way back from the rows of a result to the input's own records. Ids may repeat and records may be skipped, so the
// input is read again, and its records are counted.
import { CoppiceError } from '../core/errors.js';
import type { InputKind } from '../core/method.js';
import { parseOptions } from '../core/options.js';
import type { Sources } from '../io/index.js';
import type { RecordWatch } from '../io/options.js';
import { recordFiles } from '../io/originals/files.js';
import { type InputRecord, type RecordLayout, ROWS_PER_STEP } from '../io/originals/record.js';
import { fieldsOf } from '../io/originals/sdf.js';
import { tableSchema } from '../io/table/options.js';
import { type InputFlags, nameOf, type Paths, tableOptions } from './input.js';
import { moleculeSettings } from './molecule-input.js';
import { rereadable } from './rereadable.js';
import type { Session } from './session.js';

/** An input whose kind is known. */
export interface Identified {
  path: Paths;
  kind: InputKind;
  source: Sources;
}

/** Tells apart the columns of one file that have one name. */
function keysOf(names: readonly string[]): string[] {
  const seen = new Map<string, number>();
  return names.map((name) => `${seen.set(name, (seen.get(name) ?? 0) + 1).get(name)} ${name}`);
}

/** A copy that holds no more than its own text. In V8 a substring keeps all that it was cut from alive. */
function detached({ layout, cells, text, structure }: InputRecord): InputRecord {
  const copy = JSON.parse(JSON.stringify([cells, text, structure]));
  return { layout, cells: copy[0], text: copy[1] ?? undefined, structure: copy[2] ?? undefined };
}

export class Originals {
  /** The layout of each file. */
  readonly layouts: RecordLayout[] = [];
  /** The column that the ids came from. It is known once the first rows have been read. */
  idColumn: string | undefined;
  readonly #keys = new Set<string>();
  readonly #fields = new Set<string>();
  readonly #places = new WeakMap<RecordLayout, number[]>();
  /** The records that gave no row, in order. */
  readonly #skipped: number[] = [];

  private constructor(
    readonly input: Identified,
    private readonly flags: InputFlags,
    private readonly session: Session,
  ) {}

  /** Finds the input's columns. An SD file is read until the `wanted` fields have been seen. */
  static async open(input: Identified, flags: InputFlags, session: Session, wanted: 'all' | readonly string[]) {
    const originals = new Originals({ ...input, source: await rereadable(input.source, session) }, flags, session);
    await originals.#survey(wanted);
    return originals;
  }

  /** To be added to the flags with which the rows are read. It may hear of several passes. */
  readonly watch: RecordWatch = {
    onDrop: (record) => {
      if (record > (this.#skipped.at(-1) ?? -1)) this.#skipped.push(record);
    },
    onIdColumn: (name) => {
      this.idColumn ??= name;
    },
  };

  /** The columns of all the files, in order of appearance. */
  get names(): string[] {
    return Array.from(this.#keys, (key) => key.slice(key.indexOf(' ') + 1));
  }

  /** Where each of `names` is among the cells of a file's records, or -1. */
  placesIn(layout: RecordLayout): readonly number[] {
    let places = this.#places.get(layout);
    if (!places) {
      const own = new Map(keysOf(layout.names).map((key, j) => [key, j]));
      places = Array.from(this.#keys, (key) => own.get(key) ?? -1);
      this.#places.set(layout, places);
    }
    return places;
  }

  /** Every record, skipped ones included. */
  async *everyRecord(): AsyncGenerator<InputRecord[]> {
    for await (const file of this.#files()) yield* file.records();
  }

  /** From a value for each record to one for each row, once all rows have been read. */
  ofRows(values: Float64Array): Float64Array {
    const skipped = new Set(this.#skipped);
    return values.filter((_, record) => !skipped.has(record));
  }

  /** Hands out the records of rows that have been read, in order. `end` checks that no more are left. */
  inOrder() {
    const batches = this.everyRecord();
    let [batch, at, record, skips]: [InputRecord[], number, number, number] = [[], 0, 0, 0];
    const take = async (count: number) => {
      const taken: InputRecord[] = [];
      while (taken.length < count) {
        if (at === batch.length) {
          const step = await batches.next();
          if (step.done) break;
          [batch, at] = [step.value, 0];
        } else if (record++ === this.#skipped[skips]) [skips, at] = [skips + 1, at + 1];
        else taken.push(batch[at++]);
      }
      return taken;
    };
    return {
      take: async (count: number) => {
        const taken = await take(count);
        if (taken.length < count) throw this.changed();
        return taken;
      },
      end: async () => {
        if ((await take(1)).length > 0) throw this.changed();
      },
      close: () => batches.return(undefined),
    };
  }

  /** The records of some rows, in any order and with repeats, from one pass over the input's `total` rows. */
  async at(rows: Iterable<number>, total: number): Promise<Map<number, InputRecord>> {
    const wanted = new Uint8Array(total);
    for (const row of rows) wanted[row] = 1;
    const [found, cursor] = [new Map<number, InputRecord>(), this.inOrder()];
    for (let first = 0; first < total; first += ROWS_PER_STEP) {
      const records = await cursor.take(Math.min(ROWS_PER_STEP, total - first));
      for (let i = 0; i < records.length; i++) if (wanted[first + i]) found.set(first + i, detached(records[i]));
    }
    await cursor.end();
    return found;
  }

  changed(): CoppiceError {
    const problem = 'has other records than when it was first read. Was it changed meanwhile?';
    return new CoppiceError('INCOMPATIBLE', `${nameOf(this.input.path)} ${problem}`);
  }

  #files() {
    // The reader of the rows says all that there is to say of the files.
    const [input, flags, session] = [this.input, this.flags, this.session.silent];
    const settings =
      input.kind === 'table'
        ? { ...parseOptions('readTable', tableOptions(flags, session), tableSchema), holdsAll: false }
        : moleculeSettings(flags, session);
    return recordFiles(input.source, input.kind, settings, [...this.#fields]);
  }

  async #survey(wanted: 'all' | readonly string[]): Promise<void> {
    const fields = this.#fields;
    for await (const { layout, records } of this.#files()) {
      this.layouts.push(layout);
      for await (const batch of layout.format === 'sdf' ? records() : []) {
        for (const record of batch) for (const name of fieldsOf(record).keys()) fields.add(name);
        if (wanted !== 'all' && wanted.every((name) => fields.has(name))) break;
      }
      for (const key of keysOf(layout.format === 'sdf' ? [...fields] : layout.names)) this.#keys.add(key);
    }
  }
}
