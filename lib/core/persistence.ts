// Saving and loading, for every index and model. docs/format.md describes the file.
import { fileURLToPath } from 'node:url';
import { isUint8Array } from 'node:util/types';
import { addon, type Handle, type NativeArgs, type NumberArray } from './addon.js';
import { CoppiceError, expected } from './errors.js';
import { type Run, type RunOptions, runJob, runSchema } from './jobs.js';
import { boolean, type Parsed, parseOptions, type Schema, withDefault } from './options.js';

/** What an object saves. */
export interface Snapshot {
  /** Settings and small values, stored as JSON. */
  meta: object;
  arrays?: Record<string, NumberArray | undefined>;
  /** Native state, which adds sections of its own. */
  object?: Handle;
  /** Called when the save has ended. */
  release?: () => void;
}

/** @internal What a base class saves for all its kinds, beside each one's snapshot. */
export interface Stored {
  arrays?: Snapshot['arrays'];
  /** Set if new rows must be prepared. */
  isPrepared?: boolean;
}

/** Marks the kind in such a file, so that a release which would not prepare the rows refuses to open it. */
const PREPARED = '+prepared';

/** An index or a model that can be saved. */
export abstract class Persistent {
  /** The name under which it is saved, such as `'kmeans'`. It tells apart what `load` returns. */
  abstract readonly kind: string;

  /** @internal */
  abstract snapshot(): Snapshot | Promise<Snapshot>;

  /** @internal */
  shared(): Stored {
    return {};
  }

  /** @internal Reads what `shared` gave. */
  restoreShared(_saved: Saved): void {}

  /** Writes a file atomically: if the process dies, `path` is the old file or the whole new one. */
  async save(path: string | URL, options?: RunOptions): Promise<void> {
    const run = parseOptions('save', options, runSchema);
    const file = toPath(path);
    await this.#write((contents) => runJob('archiveSave', { ...contents, path: file }, run));
  }

  /** The bytes that `save` would write. */
  async serialize(options?: RunOptions): Promise<Uint8Array> {
    const run = parseOptions('serialize', options, runSchema);
    return (await this.#write((contents) => runJob('archiveSerialize', contents, run))).bytes;
  }

  /** Frees native memory at once, where the garbage collector would later. Calls under way still finish. */
  dispose(): void {}

  async #write<Result>(write: (contents: NativeArgs<'archiveSerialize'>) => Promise<Result>): Promise<Result> {
    // A snapshot that is ready starts its job in this turn, so that a `dispose` right after `save` comes too late to harm it.
    const taken = this.snapshot();
    const { meta, arrays, object, release } = taken instanceof Promise ? await taken : taken;
    try {
      const shared = this.shared();
      const kind = shared.isPrepared ? this.kind + PREPARED : this.kind;
      const sections = { ...arrays, ...shared.arrays, meta: Buffer.from(JSON.stringify(meta)) };
      return await write({ kind, arrays: sections, object });
    } finally {
      release?.();
    }
  }
}

export function toPath(path: string | URL): string {
  if (path instanceof URL && path.protocol === 'file:') return fileURLToPath(path);
  if (typeof path !== 'string' || path === '' || path.includes('\0')) throw expected('a file path', 'path', path);
  return path;
}

export interface Opened {
  kind: string;
  version: number;
  /** A section that was left in place is only marked. */
  arrays: Record<string, NumberArray | true | undefined>;
  archive: Handle;
}

/** An opened file, as a kind's restorer sees it. Right checksums do not make it consistent, so every read checks. */
export class Saved {
  readonly #opened: Opened;
  readonly #source: string;

  constructor(opened: Opened, source: string) {
    this.#opened = opened;
    this.#source = source;
  }

  get version(): number {
    return this.#opened.version;
  }

  /** For a native function that reads the sections named `native.*`. */
  get archive(): Handle {
    return this.#opened.archive;
  }

  /** The fields of `Snapshot.meta` that the schema names, checked. */
  meta<S extends Schema>(schema: S): Parsed<S> {
    const all = JSON.parse(new TextDecoder().decode(this.array('meta', Uint8Array)));
    return Object.fromEntries(Object.entries(schema).map(([name, read]) => [name, read(all[name], name)])) as Parsed<S>;
  }

  has(name: string): boolean {
    return Object.hasOwn(this.#opened.arrays, name);
  }

  /** Whether a section is still in the file, where only the addon can read it. */
  leftInPlace(name: string): boolean {
    return this.#opened.arrays[name] === true;
  }

  array<A extends NumberArray>(name: string, type: new (length: number) => A, length?: number): A {
    const array = this.#copied(name);
    this.require(array?.[Symbol.toStringTag] === type.name, `section ${name} is missing or has the wrong type`);
    this.require(length === undefined || array?.length === length, `section ${name} has the wrong length`);
    return array as A;
  }

  /** A section of either float type. */
  floats(name: string, length?: number): Float32Array | Float64Array {
    const single = this.#copied(name)?.[Symbol.toStringTag] === 'Float32Array';
    return single ? this.array(name, Float32Array, length) : this.array(name, Float64Array, length);
  }

  require(condition: boolean, problem: string): void {
    if (!condition) throw this.damaged(problem);
  }

  damaged(problem: string, cause?: unknown): CoppiceError {
    return new CoppiceError('CORRUPT_FILE', `${this.#source} is damaged: ${problem}`, { cause });
  }

  #copied(name: string): NumberArray | undefined {
    const section = this.#opened.arrays[name];
    return section === true ? undefined : section;
  }
}

type Restorer = (saved: Saved, run: Run) => Persistent | Promise<Persistent>;
const restorers = new Map<string, Restorer>();

/** Each saved class registers its kind, and adds itself to `SavedKinds` by declaration merging. */
export function registerKind(kind: keyof SavedKinds, restore: Restorer): void {
  restorers.set(kind, restore);
}

// biome-ignore lint/suspicious/noEmptyInterface: each saved class merges its own entry in
export interface SavedKinds {}

/** Whatever `load` can return. Narrow it with `instanceof` or by its `kind`. */
export type Loaded = SavedKinds[keyof SavedKinds];

export interface LoadOptions extends RunOptions {
  /** Map the file, so that processes share one copy. It must not be changed in place while open. Default true. */
  mmap?: boolean;
  /** Check every checksum now. By default the rows of an index over 64 MiB are checked as they are first read. */
  verify?: boolean;
}

const PASSED_ON = new Set(['ABORTED', 'MEMORY_LIMIT', 'CORRUPT_FILE', 'UNSUPPORTED_VERSION', 'QUEUE_FULL']);

/** The ids of a large index stay on the disk until they are asked for. */
const inPlace = ['idText', 'idEnds'].map((prefix) => ({ prefix, leastFileBytes: 64 << 20 }));

async function open(args: NativeArgs<'archiveOpen'>, run: Run): Promise<Loaded> {
  const opened = await runJob('archiveOpen', { ...args, inPlace }, run);
  const saved = new Saved(opened, args.source);
  try {
    const restore = restorers.get(opened.kind.replace(PREPARED, ''));
    if (!restore) {
      const what = `a "${opened.kind}", which this version of coppice cannot load`;
      throw new CoppiceError('UNSUPPORTED_VERSION', `${args.source} holds ${what}`);
    }
    const restored = await restore(saved, run);
    restored.restoreShared(saved);
    return restored as Loaded;
  } catch (error) {
    if (error instanceof CoppiceError && PASSED_ON.has(error.code)) throw error;
    throw saved.damaged((error as Error).message, error);
  } finally {
    addon.dispose(opened.archive);
  }
}

const loadSchema = { ...runSchema, mmap: withDefault(boolean, true), verify: withDefault(boolean, false) };

/**
 * Opens a saved index or model.
 * @example const index = await load<TanimotoIndex>('library.coppice');
 */
export async function load<T extends Loaded = Loaded>(path: string | URL, options?: LoadOptions): Promise<T> {
  const { mmap, verify, ...run } = parseOptions('load', options, loadSchema);
  return (await open({ source: toPath(path), mmap, verify }, run)) as T;
}

/** Opens what `serialize` returned. */
export async function deserialize<T extends Loaded = Loaded>(bytes: Uint8Array, options?: RunOptions): Promise<T> {
  const run = parseOptions('deserialize', options, runSchema);
  if (!isUint8Array(bytes)) throw expected('a Uint8Array', 'bytes', bytes);
  return (await open({ source: 'The buffer', bytes, verify: true }, run)) as T;
}
