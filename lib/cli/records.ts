// The one writer of rows of results, in any format, alone or with the input's own records.
import type { InputRecord } from '../io/originals/record.js';
import { Chunks } from './chunks.js';
import type { Dialect, Shape } from './formats/dialect.js';
import { delimited, json, looksLikeFormula } from './formats/tables.js';
import { type Output, openOutput } from './output.js';
import { holdsMolecules, type OutputFormat, type OutputPlan } from './output-plan.js';
import type { Session } from './session.js';

export interface OutputFlags {
  out?: string;
  formulaGuard?: boolean;
  timeLimit?: number;
}

export type Value = string | number | boolean | undefined;

const molecules = () => require('./formats/molecules.js') as typeof import('./formats/molecules.js');

/** An id as it was before the guard. */
export const unguarded = (id: string): string =>
  id.startsWith("'") && looksLikeFormula(id.slice(1)) ? id.slice(1) : id;

function dialectOf(format: OutputFormat | 'json', shape: Shape): Dialect {
  if (format === 'json') return json(shape);
  if (format === 'sdf') return molecules().sdf(shape);
  if (format === 'smi' || format === 'fps') return molecules().lines(shape, format);
  // A file with semicolons has decimal commas, so its pieces keep the semicolons.
  const hasSemicolons = shape.carried?.isCopy && shape.carried.originals.layouts[0]?.delimiter === ';';
  return delimited(shape, format === 'tsv' ? '\t' : hasSemicolons ? ';' : ',');
}

/** A record is the fields of its columns, in order and joined as they are: `add(text(0, id) + number(1, score))`. */
export class RecordWriter {
  readonly #output: Output;
  readonly #dialect: Dialect;
  readonly #chunks = new Chunks();
  #records = 0;
  #writing: Promise<void> | undefined;

  private constructor(
    output: Output,
    dialect: Dialect,
    /** Makes the input's records ready for `add`. */
    readonly prepare: (records: InputRecord[]) => Promise<InputRecord[]>,
  ) {
    this.#output = output;
    this.#dialect = dialect;
  }

  static async open(columns: readonly string[], flags: OutputFlags, session: Session, plan: OutputPlan = {}) {
    const { format, carried } = plan;
    const guard = flags.formulaGuard !== false && !carried?.isCopy;
    const shape = { columns, carried, guard, warn: (message: string) => session.warn(message) };
    const prepare = async (records: InputRecord[]) =>
      holdsMolecules(format) ? molecules().converted(records, format as OutputFormat, flags, session) : records;
    const dialect = dialectOf(format ?? (session.json ? 'json' : 'csv'), shape);
    return new RecordWriter(await openOutput(flags.out, session), dialect, prepare);
  }

  /** True once nobody reads any more. */
  get closed(): boolean {
    return this.#output.closed;
  }

  get records(): number {
    return this.#records;
  }

  text(column: number, value: string): string {
    return this.#dialect.text(column, value);
  }

  number(column: number, value: Exclude<Value, string>): string {
    return this.#dialect.literal(column, value);
  }

  /** The fields of consecutive columns. */
  fields(values: readonly Value[], firstColumn = 0): string {
    let fields = '';
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      fields += typeof value === 'string' ? this.text(firstColumn + i, value) : this.number(firstColumn + i, value);
    }
    return fields;
  }

  /** Where the plan carries records, give the row's `own` and its `id`. Returns true when it is time to `flush`. */
  add(fields: string, own?: InputRecord, id = ''): boolean {
    if (this.#records++ === 0) this.#chunks.add(this.#dialect.header());
    return this.#chunks.add(this.#dialect.record(fields, own, id));
  }

  /** Waits only for the chunk before, so that the next is made while this one is written. */
  async flush(): Promise<void> {
    await this.#writing;
    const chunk = this.#chunks.take();
    if (chunk.length === 0) return;
    this.#writing = this.#output.write(chunk);
    // Its failure is met where it is awaited, or no longer matters.
    this.#writing.catch(() => {});
  }

  /** Writes what is left, but does not yet put the file in its place. */
  async end(): Promise<Pick<Output, 'finish'>> {
    if (this.#records === 0) this.#chunks.add(this.#dialect.header());
    this.#chunks.add(this.#dialect.footer ?? '');
    await this.flush();
    await this.#writing;
    return this.#output;
  }

  async finish(): Promise<void> {
    await (await this.end()).finish();
  }
}
