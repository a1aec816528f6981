// The model contract: what every clustering has, whichever method made it.
import { type Choice, choiceInWords, frozenChoice, savedChoice } from './choice.js';
import { expected } from './errors.js';
import type { Fingerprints } from './fingerprints.js';
import type { RunOptions } from './jobs.js';
import type { MatrixLike } from './matrix.js';
import type { ModelInput, RowLike } from './model-input.js';
import { check, optional, type Parsed, type Schema } from './options.js';
import type { Saved, Stored } from './persistence.js';
import { Fitted } from './preparation/fitted.js';
import type { Preparation } from './preparation/preparation.js';
import { type Remedies, uselessWarnings } from './useless.js';

/** The options that decided a fit, by name. */
export type ModelSettings = Readonly<Record<string, unknown>>;

/** What `explain()` says for every method. */
export interface FitExplanation {
  rows: number;
  clusters: number;
  /** The rows that are in no cluster. */
  noise: number;
}

/** What `explain(i)` says for every method. */
export interface RowExplanation {
  row: number;
  /** -1 for noise. */
  cluster: number;
}

/** What `explain(i, j)` says for every method. */
export interface PairExplanation {
  /** Whether the two rows share a cluster. Noise shares none. */
  together: boolean;
}

/** What `summary()` says: the same fields for every method. */
export interface ModelSummary extends FitExplanation {
  /** The method's name in prose, such as `'k-means'`. */
  method: string;
  kind: string;
  /** Those of the model's settings that had a bearing on its input. */
  settings: ModelSettings;
  /** The method's own measures of the fit, such as `inertia`. */
  figures: Readonly<Record<string, number>>;
  warnings: readonly string[];
  /** For a fit that was left something to choose. */
  choice?: Choice;
}

/** The part of a model's state that every method has. */
export interface Clustering {
  labels: Int32Array;
  clusterCount: number;
  warnings?: readonly string[];
}

/** @internal A method's own part of `summary()`. */
export type SummaryParts = Pick<ModelSummary, 'method' | 'figures'> & Partial<Pick<ModelSummary, 'settings'>>;

const SIZES_SHOWN = 8;
const CHOICE = 'choice';

/** An immutable result of clustering. Each final class freezes itself at the end of its constructor. */
export abstract class ClusterModel<
  Settings extends ModelSettings = ModelSettings,
  Row extends RowExplanation = RowExplanation,
  Pair extends PairExplanation = PairExplanation,
  Fit extends FitExplanation = FitExplanation,
> extends Fitted {
  /** Each row's cluster, from 0 to `clusterCount - 1`, or -1 for noise. */
  readonly labels: Int32Array;
  readonly clusterCount: number;
  /** Where the fit fell short of what was asked, or is plainly useless, in words. Usually empty. */
  declare readonly warnings: readonly string[];
  /**
   * The options that decided the result, with their defaults filled in. Options that hold data, such as `weights`, are
   * left out. A model from a file of version 0.1 has only those that the file kept.
   */
  readonly settings: Settings;
  readonly #input: ModelInput | undefined;
  #sizes: Uint32Array | undefined;
  readonly #ownWarnings: readonly string[];
  #warnings: readonly string[] | undefined;
  #choice: Choice | undefined;

  /** A getter, since those of the preparation and of the choice arrive when the model is frozen already. */
  static readonly #warningsMember = {
    enumerable: true,
    get(this: ClusterModel) {
      this.#warnings ??= Object.freeze(this.#allWarnings());
      return this.#warnings;
    },
  };

  /** @internal A model that predicts gives its `input`. */
  protected constructor({ labels, clusterCount, warnings = [] }: Clustering, settings: Settings, input?: ModelInput) {
    super();
    this.labels = labels;
    this.clusterCount = clusterCount;
    this.#ownWarnings = [...warnings];
    Object.defineProperty(this, 'warnings', ClusterModel.#warningsMember);
    this.settings = frozenCopy(settings);
    this.#input = input;
  }

  /** @internal */
  override adopt(preparation: Preparation | undefined): this {
    if (!preparation) return this;
    if (this.#input?.kind === 'table') this.#input.adopt(preparation);
    this.#warnings = undefined;
    return super.adopt(preparation);
  }

  /**
   * @internal For a model that was fitted on rows which its caller had scaled, as the command line of version 0.1 did.
   * Afterwards it takes them unscaled.
   */
  adoptLate(preparation: Preparation): this {
    return this.adopt(preparation);
  }

  /** What was chosen for the caller, and why. Undefined unless an option was `'auto'` or the model came from `cluster`. */
  get choice(): Choice | undefined {
    return this.#choice;
  }

  /** @internal For the fit, before anyone else has seen the model. */
  chosenBy(choice: Choice): this {
    this.#choice = frozenChoice(choice);
    this.#warnings = undefined;
    return this;
  }

  /** @internal */
  override shared(): Stored {
    const stored = super.shared();
    if (!this.#choice) return stored;
    return { ...stored, arrays: { ...stored.arrays, [CHOICE]: Buffer.from(JSON.stringify(this.#choice)) } };
  }

  /** @internal */
  override restoreShared(saved: Saved): void {
    super.restoreShared(saved);
    if (!saved.has(CHOICE)) return;
    this.chosenBy(savedChoice(JSON.parse(new TextDecoder().decode(saved.array(CHOICE, Uint8Array))), CHOICE));
  }

  /** The number of rows in each cluster. */
  get sizes(): Uint32Array {
    if (!this.#sizes) {
      const { labels } = this;
      this.#sizes = new Uint32Array(this.clusterCount);
      for (let i = 0; i < labels.length; i++) if (labels[i] >= 0) this.#sizes[labels[i]]++;
    }
    return this.#sizes;
  }

  /** @internal What new rows must look like, if the model predicts. */
  get input(): ModelInput | undefined {
    return this.#input;
  }

  /** The cluster of each new row. Only a method that defines prediction has it. */
  predict?(X: MatrixLike | Fingerprints, options?: RunOptions): Promise<Int32Array>;

  /** What `predict` gives for one row, at once. A model has both or neither. */
  predictOne?(row: RowLike): number;

  /**
   * The method, the counts, the settings and the method's own figures.
   * @example console.log(String(model.summary()));
   */
  summary(): Explanation<ModelSummary> {
    const { method, figures, settings = this.settings } = this.summaryParts();
    const { kind, warnings, choice } = this;
    const counts = this.#counts();
    const largest = this.sizes.toSorted().reverse().subarray(0, SIZES_SHOWN).join(', ');
    const sizes = largest && ` (sizes ${largest}${counts.clusters > SIZES_SHOWN ? ', ...' : ''})`;
    const noise = counts.noise > 0 ? `, and ${counts.noise} noise` : '';
    const shown = frozenCopy(settings);
    const lines = [
      `${method}: ${counted(counts.rows, 'row')} in ${counted(counts.clusters, 'cluster')}${sizes}${noise}`,
      ...Object.entries(shown).map(([name, value]) => `  ${name}: ${value}`),
      ...Object.entries(figures).map(([name, value]) => `  ${name}: ${Number.isInteger(value) ? value : short(value)}`),
      ...(choice ? [choiceInWords(choice)] : []),
      ...warnings.map((warning) => `Warning: ${warning}`),
    ];
    return explanation(
      { method, kind, ...counts, settings: shown, figures, warnings, ...(choice && { choice }) },
      lines.join('\n'),
    );
  }

  /**
   * How the method came to its clusters.
   * @example console.log(String(model.explain()));
   */
  explain(): Explanation<Fit>;
  /**
   * Why a row is in its cluster.
   * @example console.log(String(model.explain(0)));
   */
  explain(row: number): Explanation<Row>;
  /**
   * Why two rows are together or apart.
   * @example const { together } = model.explain(0, 42);
   */
  explain(row: number, other: number): Explanation<Pair>;
  explain(row?: number, other?: number): object {
    if (row === undefined && other === undefined) return this.explainFit(this.#counts());
    const first = this.#rowNumber(row, 'row');
    return other === undefined ? this.explainRow(first) : this.explainPair(first, this.#rowNumber(other, 'other'));
  }

  /** @internal */
  protected abstract summaryParts(): SummaryParts;
  /** @internal */
  protected abstract explainFit(counts: FitExplanation): Explanation<Fit>;
  /** @internal The row is in range. */
  protected abstract explainRow(row: number): Explanation<Row>;
  /** @internal Both rows are in range. */
  protected abstract explainPair(row: number, other: number): Explanation<Pair>;

  /**
   * @internal Which way to move the options after a useless result. Undefined where sizes say nothing of that: they count
   * a tree's leaves, or are what was asked for, or the method has already said what went wrong.
   */
  protected remedies(): Remedies | undefined {
    const { k } = this.settings;
    if (k === undefined) return {};
    return k === 1
      ? undefined
      : { finer: 'Raise k, or leave out far rows, which take clusters to themselves', coarser: 'Lower k' };
  }

  #allWarnings(): string[] {
    const remedies = this.remedies();
    const useless = remedies ? uselessWarnings(this.sizes, this.labels.length, remedies) : [];
    const late = [...(this.#choice?.warnings ?? []), ...(this.preparation?.warnings ?? [])];
    return [...new Set([...this.#ownWarnings, ...useless, ...late])];
  }

  #counts(): FitExplanation {
    const rows = this.labels.length;
    return { rows, clusters: this.clusterCount, noise: this.sizes.reduce((left, size) => left - size, rows) };
  }

  #rowNumber(row: number | undefined, name: string): number {
    if (row !== undefined && Number.isInteger(row) && row >= 0 && row < this.labels.length) return row;
    throw expected(`an integer from 0 to ${this.labels.length - 1}`, name, row);
  }
}

/** Without the unset ones, as after a save, and with no list that the caller could still change. */
function frozenCopy<Settings extends ModelSettings>(settings: Settings): Settings {
  const copy = (value: unknown): unknown => (Array.isArray(value) ? Object.freeze(value.map(copy)) : value);
  const set = Object.entries(settings).filter(([, value]) => value !== undefined);
  return Object.freeze(Object.fromEntries(set.map(([name, value]) => [name, copy(value)]))) as Settings;
}

/**
 * Reads the field `settings` of a saved model by the checks of its options. Files of version 0.1 have none, and no
 * default is filled in, since it may not be what the fit used.
 */
export function savedSettings<S extends Schema>(saved: Saved, schema: S): Partial<Parsed<S>> {
  const record = check<ModelSettings>('an object', (value) => typeof value === 'object' && value !== null);
  const { settings = {} } = saved.meta({ settings: optional(record) });
  const known = Object.entries(settings).filter(([name]) => Object.hasOwn(schema, name));
  return Object.fromEntries(known.map(([name, value]) => [name, schema[name](value, name)])) as Partial<Parsed<S>>;
}

/** Reads a saved array of whole numbers, each of which must lie in [least, bound). */
export function savedIndices<A extends Int32Array | Uint32Array>(
  saved: Saved,
  name: string,
  type: new (length: number) => A,
  { least = 0, bound, length }: { least?: number; bound: number; length?: number },
): A {
  const values = saved.array(name, type, length);
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least || values[i] >= bound) throw saved.damaged(`section ${name} holds a number out of range`);
  }
  return values;
}

/** Plain data whose `toString()` gives it in words. */
export type Explanation<Data> = Readonly<Data> & { toString(): string };

/** Makes an explanation. The words stay out of `JSON.stringify` and of comparisons. */
export function explanation<Data extends object>(data: Data, words: string): Explanation<Data> {
  return Object.freeze(Object.defineProperty(data, 'toString', { value: () => words }));
}

/** A number for an explanation's words, to four significant digits. */
export function short(value: number): string {
  return String(Number(value.toPrecision(4)));
}

/** "1 row", "2 rows". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : plural}`;
}
