// What `cluster --save` adds to a model's file, in sections that `load` passes over: the command's own settings, and
// the ids by which later commands call rows.

import { addon, type NumberArray } from '../core/addon.js';
import { CoppiceError } from '../core/errors.js';
import { runJob, runSchema } from '../core/jobs.js';
import { ClusterModel } from '../core/model.js';
import { boolean, check, integer, optional, parseOptions, text, withDefault } from '../core/options.js';
import { Persistent, type Snapshot, type Stored } from '../core/persistence.js';
import type { BitNames } from '../io/molecules/chem/bit-names.js';
import { methodOf } from '../methods.js';
import { type InputFlags, isSaved, likeKind } from './input.js';
import { loadSaved } from './load.js';
import { fromScaling, type Scaling } from './preparing.js';
import type { Session } from './session.js';

export interface Notes {
  method: string;
  /** The method's flags that were given. */
  settings: Record<string, unknown>;
  /** For a table. */
  columns?: readonly string[];
  /** Only in files of version 0.1. Later models hold their own preparation. */
  scaling?: Scaling;
  /** For fingerprints. */
  bits?: number;
  type?: string;
  /** What the bits that the model tests or chose stand for. */
  bitNames?: BitNames | undefined;
  /** Whether the model is of a CF-tree's leaves. */
  streamed: boolean;
  ids?: readonly string[];
}

const NOTES = 'cli.notes';
/** The ids are JSON in several sections, since one string could not hold them all. */
const idSection = (part: number) => `cli.ids.${part}`;
const IDS_PER_SECTION = 1 << 20;

class Annotated extends Persistent {
  readonly kind: string;

  constructor(
    readonly model: ClusterModel,
    readonly notes: Notes,
  ) {
    super();
    this.kind = model.kind;
  }

  /** @internal */
  async snapshot(): Promise<Snapshot> {
    const { ids = [], ...notes } = this.notes;
    const snapshot = await this.model.snapshot();
    const arrays = { ...snapshot.arrays, [NOTES]: Buffer.from(JSON.stringify(notes)) } as Record<string, NumberArray>;
    for (let part = 0; part * IDS_PER_SECTION < ids.length; part++) {
      arrays[idSection(part)] = Buffer.from(
        JSON.stringify(ids.slice(part * IDS_PER_SECTION, (part + 1) * IDS_PER_SECTION)),
      );
    }
    return { ...snapshot, arrays };
  }

  /** @internal */
  override shared(): Stored {
    return this.model.shared();
  }
}

export function saveModel(model: ClusterModel, notes: Notes, path: string, session: Session): Promise<void> {
  return new Annotated(model, notes).save(path, session.run);
}

const listOf = (type: string) => (list: unknown) => Array.isArray(list) && list.every((item) => typeof item === type);
const strings = optional(check<string[]>('strings', listOf('string')));
const schema = {
  method: text,
  settings: check<Notes['settings']>('an object', (value) => typeof value === 'object' && value !== null),
  columns: strings,
  scaling: optional(
    check<Scaling>('numbers', (value) =>
      [(value as Scaling).means, (value as Scaling).deviations].every(listOf('number')),
    ),
  ),
  bits: optional(integer(1)),
  type: optional(text),
  bitNames: optional(check<BitNames>('names', (value) => listOf('string')(Object.values(value as object)))),
  streamed: withDefault(boolean, false),
  ids: strings,
};

/** Undefined for a file that the library saved. */
async function readNotes(path: string, session: Session): Promise<Notes | undefined> {
  const { arrays, archive } = await runJob(
    'archiveOpen',
    { source: path, mmap: true, verify: false },
    parseOptions('load', session.runSilently, runSchema),
  );
  addon.dispose(archive);
  if (!arrays[NOTES]) return undefined;
  try {
    const parse = (name: string) => JSON.parse(new TextDecoder().decode(arrays[name] as NumberArray));
    const notes = parse(NOTES);
    for (let part = 0; arrays[idSection(part)]; part++) notes.ids = (notes.ids ?? []).concat(parse(idSection(part)));
    // A later version may know more than this one.
    return parseOptions(NOTES, Object.fromEntries(Object.keys(schema).map((name) => [name, notes[name]])), schema);
  } catch (cause) {
    throw new CoppiceError('CORRUPT_FILE', `${path} is damaged: ${(cause as Error).message}`, { cause });
  }
}

export interface SavedModel {
  model: ClusterModel;
  notes: Notes | undefined;
}

/** A model that was loaded from `path`, with what the command line added. */
export async function withNotes(model: ClusterModel, path: string, session: Session): Promise<SavedModel> {
  const notes = await readNotes(path, session);
  if (notes?.columns && !model.preparation) model.adoptLate(fromScaling(notes.columns, notes.scaling));
  return { model, notes };
}

export async function loadModel(path: string, session: Session): Promise<SavedModel> {
  if (!isSaved(path)) {
    throw new CoppiceError('INCOMPATIBLE', `${path} is not a saved model. Make one with "coppice cluster --save".`);
  }
  const model: Persistent = await loadSaved(path, session);
  if (!(model instanceof ClusterModel)) {
    const advice = 'Make one with "coppice cluster --save".';
    throw new CoppiceError('INCOMPATIBLE', `${path} holds a ${model.kind}, not a clustering. ${advice}`);
  }
  return withNotes(model, path, session);
}

/** Flags under which a file gives the fingerprints or the columns that the model was fitted on. */
export function flagsAsFitted(flags: InputFlags, { model, notes }: SavedModel): InputFlags {
  const { bits, type } = notes ?? (model.input?.kind === 'molecules' ? model.input : {});
  if (bits !== undefined) return likeKind(flags, { bits, type });
  const fitted = model.preparation;
  if (!fitted) return flags;
  const coded = fitted.columns.filter(({ categories }) => categories).map(({ name }) => name);
  const missing = flags.missing ?? fitted.missing;
  return { ...flags, fitted, missing, preferred: fitted.names, categorical: coded.length > 0 ? coded : undefined };
}

/** A model's `predict`, or the reason that it has none. */
export function predictorOf(model: ClusterModel): NonNullable<ClusterModel['predict']> {
  if (model.predict) return model.predict.bind(model);
  const advice = methodOf(model).streams ? ' One that was fitted with --max-leaves can.' : '';
  throw new CoppiceError('UNSUPPORTED', `A ${model.kind} model cannot assign new rows.${advice}`);
}
