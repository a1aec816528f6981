// How a clustering method declares itself. The command line, the reports and the shared tests know a method by this
// and by the model contract alone. Each folder's index.ts imports its method.ts, so the one line that exports the
// folder from lib/index.ts also registers it.

import type { BatchFit } from './batch-fit.js';
import type { Run } from './jobs.js';
import type { ClusterModel } from './model.js';
import type { NeighborFit } from './neighbor-fit.js';
import type { Schema } from './options.js';
import { type Persistent, registerKind, type Saved, type SavedKinds } from './persistence.js';
import { fitPrepared } from './preparation/fitted.js';
import type { ModelViews } from './views.js';

/** A matrix of numbers, or fingerprints. */
export type InputKind = 'table' | 'molecules';

export interface Method<Model extends ClusterModel = ClusterModel, Data = unknown, Options = object> {
  /** What follows `--method`. */
  name: string;
  /** One line, for the list of methods. */
  summary: string;
  inputs: readonly InputKind[];
  /** Each option that has a meaning becomes a flag, which is needed unless its check lets it be left out. */
  options: Schema;
  /** Lists of options, of each of which exactly one must be given, where the checks alone do not say so. */
  needs?: readonly (readonly string[])[];
  /** The command line's values for options that the library requires. Its summary says when one was used. */
  defaults?: Readonly<Record<string, number>>;
  /** The option that decides how many clusters there are, if it is a distance. */
  reach?: string;
  /** Set if `fit` also takes a CF-tree, and then gives a model that labels rows by `predict`. */
  streams?: true;
  /** What that tree must keep of each leaf's shape for these options, where its default may not do. */
  leafShape?(options: Options): 'full' | undefined;
  /** For a method whose neighbours can be found on many machines. It checks the options. */
  fromNeighbors?(options: object): NeighborFit<Model>;
  /** For a method that takes fingerprints in batches, without holding them. It checks the options. */
  fromBatches?(options: object): BatchFit<Model>;
  /** It checks both arguments, the options first. The model is given the data's preparation when it returns. */
  fit(data: Data, options: Options): Promise<Model>;
  /** How each kind of file that it saves is opened. */
  kinds: { [Kind in keyof SavedKinds]?: (saved: Saved, run: Run) => Persistent | Promise<Persistent> };
  /** Set if its views name columns. For molecules those are bits, and structures are kept to say what they mean. */
  namesColumns?: true;
  /** What a model has to show besides its labels. */
  views?(model: Model): ModelViews;
}

const declared = new Map<string, Method>();

export function declareMethod<Model extends ClusterModel, Data, Options extends object | undefined>(
  method: Method<Model, Data, Options>,
): void {
  if (declared.has(method.name)) throw new Error(`Two methods are called ${method.name}`);
  const fit = (data: Data, options: Options) => fitPrepared(data, options, method.fit);
  declared.set(method.name, { ...method, fit } as Method);
  for (const [kind, restore] of Object.entries(method.kinds)) registerKind(kind as keyof SavedKinds, restore);
}

/** Those whose folders are loaded, by name. lib/methods.ts loads them all. */
export function declaredMethods(): Method[] {
  return [...declared.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
}
