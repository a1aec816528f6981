// Rows of results, as CSV with a header line or as a JSON array of objects.
import { type Output, openOutput } from './output.js';
import type { Session } from './session.js';

export interface OutputFlags {
  out?: string;
  formulaGuard?: boolean;
}

const CHUNK_LENGTH = 1 << 18;

/** A spreadsheet runs a cell that begins so. A leading ' makes it text. */
const looksLikeFormula = (text: string): boolean => /^[=+\-@\t\r]/.test(text);

/** An id as it was before the guard. */
export const unguarded = (id: string): string =>
  id.startsWith("'") && looksLikeFormula(id.slice(1)) ? id.slice(1) : id;

function csvField(text: string, guard: boolean): string {
  const safe = guard && looksLikeFormula(text) ? `'${text}` : text;
  // A semicolon or a tab starts a new cell in some spreadsheets, and that cell could be a formula.
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** A record is the fields of its columns, in order and joined as they are: `add(text(0, id) + number(1, score))`. */
export class RecordWriter {
  readonly #output: Output;
  readonly #json: boolean;
  readonly #guard: boolean;
  /** What stands before each column's value. */
  readonly #leads: string[];
  #pending: string;
  #records = 0;

  private constructor(output: Output, columns: readonly string[], json: boolean, guard: boolean) {
    this.#output = output;
    this.#json = json;
    this.#guard = guard;
    this.#leads = columns.map((name, i) => (i > 0 ? ',' : '') + (json ? `"${name}":` : ''));
    this.#pending = json ? '[' : `${columns.join(',')}\n`;
  }

  static async open(columns: readonly string[], flags: OutputFlags, session: Session): Promise<RecordWriter> {
    return new RecordWriter(await openOutput(flags.out, session), columns, session.json, flags.formulaGuard !== false);
  }

  /** True once nobody reads any more. */
  get closed(): boolean {
    return this.#output.closed;
  }

  get records(): number {
    return this.#records;
  }

  text(column: number, value: string): string {
    return this.#leads[column] + (this.#json ? JSON.stringify(value) : csvField(value, this.#guard));
  }

  number(column: number, value: number): string {
    return this.#leads[column] + value;
  }

  /** Returns true when it is time to `flush`. */
  add(fields: string): boolean {
    this.#pending += this.#json ? `${this.#records > 0 ? ',' : ''}\n{${fields}}` : `${fields}\n`;
    this.#records++;
    return this.#pending.length >= CHUNK_LENGTH;
  }

  async flush(): Promise<void> {
    const chunk = this.#pending;
    this.#pending = '';
    if (chunk !== '') await this.#output.write(chunk);
  }

  async finish(): Promise<void> {
    if (this.#json) this.#pending += '\n]\n';
    await this.flush();
    await this.#output.finish();
  }
}
