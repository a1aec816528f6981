import { isFloat32Array } from 'node:util/types';
import { CoppiceError } from '../errors.js';
import { type RunOptions, runSchema } from '../jobs.js';
import { type Matrix, type MatrixLike, toMatrix } from '../matrix.js';
import { requireMemory } from '../memory.js';
import { maxMemory, parseOptions } from '../options.js';
import { inBlocks } from '../pace.js';
import { isRecord, type LeftOutColumn } from '../records.js';
import { CellReader, KeyPlaces } from './cells.js';
import { type Feature, featureName, featuresOf, type PreparationJSON, type PreparedColumn } from './columns.js';
import { Encoder, type Irregulars } from './encoder.js';
import { findColumns, type MatchRules } from './match.js';

/** A matrix of features that remembers how it was made. A model that is fitted on it prepares new rows the same way. */
export interface PreparedTable extends Matrix {
  readonly columns: readonly string[];
  readonly preparation: Preparation;
  /** Those of the table that it was made from. */
  readonly ids?: readonly string[];
  readonly labels?: readonly string[];
}

export interface ApplyOptions extends RunOptions {
  /** Refuses a result of more bytes than this. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** @internal */
export interface ApplyRules extends MatchRules {
  signal?: AbortSignal;
  maxMemory?: number;
  /** Whether the table's own memory may be overwritten. */
  inPlace?: boolean;
  irregulars?: Irregulars;
}

const applySchema = { ...runSchema, maxMemory };

/** How the columns of a table become the features that a model is fitted on. `prepare` learns it, and it never changes. */
export class Preparation {
  /** What was learned of each column, in the order in which a row that is an array must give them. */
  readonly columns: readonly PreparedColumn[];
  /** The names of the prepared matrix's columns. The indicator of a category is called `plan=basic`. */
  readonly features: readonly string[];
  readonly standardize: boolean;
  readonly missing: 'error' | 'mean';
  readonly unseen: 'ignore' | 'error';
  /** The columns of the file or the records that are no features, each with the reason. */
  readonly leftOut: readonly LeftOutColumn[];
  /** They are among those of a model too. */
  readonly warnings: readonly string[];
  readonly #features: readonly Feature[];
  readonly #names: readonly string[];
  readonly #hasCategories: boolean;
  #keys: KeyPlaces | undefined;
  #scales: { means: Float64Array; deviations: Float64Array } | undefined;
  #unscaled: Preparation | undefined;

  /** @internal */
  constructor({ columns, standardize, missing, unseen, leftOut, warnings }: PreparationJSON) {
    for (const column of columns) Object.freeze(Object.freeze(column).categories);
    this.columns = Object.freeze(columns);
    this.#features = featuresOf(columns);
    this.#names = columns.map(({ name }) => name);
    this.#hasCategories = columns.some(({ categories }) => categories);
    this.features = Object.freeze(this.#features.map(featureName));
    this.standardize = standardize;
    this.missing = missing;
    this.unseen = unseen;
    this.leftOut = Object.freeze([...leftOut]);
    this.warnings = Object.freeze([...warnings]);
    Object.freeze(this);
  }

  /** @internal One that changes no value, and only finds the columns by name. */
  static ofNames(names: readonly string[], { leftOut = [], filled }: Partial<Matrix> = {}, warnings: string[] = []) {
    const columns = names.map((name) => ({ name, filled: filled?.get(name) }));
    return new Preparation({ columns, standardize: false, missing: 'error', unseen: 'ignore', leftOut, warnings });
  }

  /**
   * Prepares other rows as the training rows were. Columns are matched by name. A model's `predict` does this itself.
   * @example const score = await silhouette(await model.preparation.apply(newRecords), await model.predict(newRecords));
   */
  async apply(X: MatrixLike, options?: ApplyOptions): Promise<PreparedTable> {
    const { signal, maxMemory } = parseOptions('apply', options, applySchema);
    return this.table(X, { signal, maxMemory });
  }

  /**
   * Undoes the scaling of a matrix of features. At a cluster's centre, an indicator is the share of its category.
   * @example const { data, columns } = await model.preparation.unscale(model.centers);
   */
  async unscale(X: MatrixLike, options?: RunOptions): Promise<Matrix<Float64Array>> {
    const { signal } = parseOptions('unscale', options, runSchema);
    const { data: scaled, rows, cols } = await toMatrix(X, { cols: this.features.length, signal });
    const data = new Float64Array(scaled.length);
    await inBlocks(rows, cols, signal, (start, end) => {
      for (let at = start * cols; at < end * cols; at++) data[at] = this.unscaled(scaled[at], at % cols);
    });
    return { data, rows, cols, columns: this.features };
  }

  toJSON(): PreparationJSON {
    const { columns, standardize, missing, unseen, leftOut, warnings } = this;
    return { columns, standardize, missing, unseen, leftOut, warnings };
  }

  /** @internal False if it only finds columns by name. */
  get changesValues(): boolean {
    return this.standardize || this.missing === 'mean' || this.#hasCategories;
  }

  /** @internal The names of the table's columns. */
  get names(): readonly string[] {
    return this.#names;
  }

  /** @internal The same, but that its features stay in the file's units. */
  get withoutScaling(): Preparation {
    if (!this.standardize) return this;
    this.#unscaled ??= this.with({ standardize: false });
    return this.#unscaled;
  }

  /** @internal */
  with(changes: Partial<PreparationJSON>): Preparation {
    return new Preparation({ ...this.toJSON(), ...changes });
  }

  /** @internal */
  feature(j: number): Feature {
    return this.#features[j];
  }

  /** @internal A value of feature `j`, from the file's units. */
  scaled(value: number, j: number): number {
    const { means, deviations } = this.#scaling;
    return (value - means[j]) / deviations[j];
  }

  /** @internal A value of feature `j`, in the file's units. */
  unscaled(value: number, j: number): number {
    const { means, deviations } = this.#scaling;
    return means[j] + value * deviations[j];
  }

  /** @internal Whether both give the same features, if the scaling of one that has none is left aside. */
  agreesWith(other: Preparation): boolean {
    if (other === this) return true;
    const scales = this.standardize && other.standardize;
    const agree = (name: string, j: number) =>
      name === other.features[j] && (!scales || [0, 1].every((z) => this.unscaled(z, j) === other.unscaled(z, j)));
    return this.features.length === other.features.length && this.features.every(agree);
  }

  /** @internal As `apply`. A table that is prepared already is not prepared twice. */
  async table(X: MatrixLike, rules: ApplyRules = {}): Promise<PreparedTable> {
    const source = await this.#read(X, rules);
    const { name = 'X', signal, inPlace = Array.isArray(X) } = rules;
    const earlier = preparationOf(source)?.changesValues ? preparationOf(source) : undefined;
    if (earlier && (!this.agreesWith(earlier) || (earlier.standardize && !this.standardize))) {
      throw new CoppiceError(
        'INCOMPATIBLE',
        `${name} was prepared otherwise than the rows of the fit. Give it as it was read.`,
      );
    }
    let { data } = source;
    const [{ rows }, cols] = [source, this.features.length];
    const allocate = () => {
      const advice = this.#hasCategories
        ? 'Each category is a column, so leave out a column of many.'
        : 'Give it fewer rows at a time.';
      const limit = maxMemory(rules.maxMemory, 'maxMemory');
      requireMemory(rows * cols * data.BYTES_PER_ELEMENT, limit, 'The prepared table', advice);
      return isFloat32Array(data) ? new Float32Array(rows * cols) : new Float64Array(rows * cols);
    };

    if (!earlier) {
      const places = findColumns(this.#names, source, { ...rules, strict: rules.strict || this.changesValues });
      const keepsLayout = !this.#hasCategories && source.cols === cols && places.every((place, j) => place === j);
      // Where no value changes, the native code finds the gaps of a flat matrix.
      if (this.changesValues || source.categories || !keepsLayout) {
        const encoder = new Encoder(this, source, places, (i) => `row ${i} of ${name}`, rules.irregulars);
        const encoded = keepsLayout && inPlace ? data : allocate();
        await inBlocks(rows, cols, signal, (start, end) => {
          if (keepsLayout) encoder.copy(start, end, encoded);
          else for (let i = start; i < end; i++) encoder.encode(i, encoded, i * cols);
        });
        data = encoded;
      }
    }
    if (this.standardize && !earlier?.standardize) {
      const [plain, scaled] = [data, data !== source.data || inPlace ? data : allocate()];
      await inBlocks(rows, cols, signal, (start, end) => this.#scale(plain, scaled, start, end));
      data = scaled;
    }
    const { ids, labels } = X as Partial<PreparedTable>;
    return {
      data,
      rows,
      cols,
      columns: this.features,
      preparation: this,
      ...(ids && { ids }),
      ...(labels && { labels }),
    };
  }

  /** @internal The features of one object or array, at once. */
  row(row: unknown): Matrix['data'] {
    const reader = this.#reader(1, () => 'the row');
    reader.read(row, 0);
    // Float32 rows are rounded as they are in a matrix, so that one row gets the cluster that it gets among many.
    const values = new (isFloat32Array(row) ? Float32Array : Float64Array)(this.features.length);
    new Encoder(this, reader.table, [...this.columns.keys()], () => 'the row').encode(0, values, 0);
    if (this.standardize) this.#scale(values, values, 0, 1);
    return values;
  }

  #reader(rows: number, nameOf: (row: number) => string): CellReader {
    this.#keys ??= new KeyPlaces(this.columns);
    return new CellReader(this.#keys, rows, nameOf);
  }

  async #read(X: MatrixLike, { name = 'X', signal }: ApplyRules): Promise<Matrix> {
    const cols = this.columns.length;
    if (!Array.isArray(X)) return toMatrix(X, { name, signal, mayBeEmpty: true, coded: true });
    if (!isRecord(X[0]) && !(this.changesValues && Array.isArray(X[0]))) return toMatrix(X, { name, signal, cols });
    const reader = this.#reader(X.length, (i) => `row ${i} of ${name}`);
    // An object takes far longer to read than its few numbers would.
    await inBlocks(X.length, 16 * cols, signal, (start, end) => {
      for (let i = start; i < end; i++) reader.read(X[i], i);
    });
    return reader.table;
  }

  /** Indicators stay 0 and 1: two categories are then as far apart as two standardized values typically are. */
  get #scaling() {
    const scaled = ({ column }: Feature) => (this.standardize ? column : undefined);
    this.#scales ??= {
      means: Float64Array.from(this.#features, (feature) => scaled(feature)?.mean ?? 0),
      deviations: Float64Array.from(this.#features, (feature) => scaled(feature)?.deviation ?? 1),
    };
    return this.#scales;
  }

  #scale(from: Matrix['data'], to: Matrix['data'], start: number, end: number): void {
    const { means, deviations } = this.#scaling;
    const cols = means.length;
    for (let at = start * cols; at < end * cols; at += cols) {
      for (let j = 0; j < cols; j++) to[at + j] = (from[at + j] - means[j]) / deviations[j];
    }
  }
}

/** @internal That of a prepared table, or of a CF-tree. */
export function preparationOf(data: unknown): Preparation | undefined {
  const { preparation } = (data ?? {}) as Partial<Matrix>;
  return preparation instanceof Preparation ? preparation : undefined;
}
