// Reads SD files, V2000 and V3000. The addon finds the records and their titles; this reads their data fields.
import { callSync } from '../../core/addon.js';
import { CoppiceError } from '../../core/errors.js';
import { suggest } from '../../core/options.js';
import { unjoin } from '../delimited.js';
import { type Column, flag, MAX_LINE_BYTES, quote } from '../options.js';
import type { TextReader } from '../text.js';
import type { MoleculeSettings } from './options.js';
import type { FileAccount } from './reading.js';
import { consumeRecords, type MoleculeRecords } from './structures.js';

const FIELD_NAMES = /^>[^<\n]*<([^>\n]*)>/gm;
const MOST_SUGGESTED = 50;

/** Finds one data field in the records of a file. */
class Field {
  readonly #patterns: RegExp[];
  /** The names that records have instead, until one has this. */
  #others: Set<string> | undefined = new Set();

  constructor(
    readonly name: string,
    private readonly option: string,
  ) {
    const escaped = name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
    this.#patterns = ['m', 'mi'].map((flags) => new RegExp(`^>[^<\\n]*<${escaped}>.*\\n`, flags));
  }

  /** A value runs to the next blank line, and its lines are joined by spaces. */
  valueIn(fields: string): string {
    const heading = this.#patterns[0].exec(fields) ?? this.#patterns[1].exec(fields);
    if (!heading) {
      const others = this.#others;
      if (others && others.size < MOST_SUGGESTED) for (const [, name] of fields.matchAll(FIELD_NAMES)) others.add(name);
      return '';
    }
    this.#others = undefined;
    const value: string[] = [];
    for (let at = heading.index + heading[0].length; at < fields.length; ) {
      const end = fields.indexOf('\n', at);
      const line = fields.slice(at, end).trim();
      if (line === '') break;
      value.push(line);
      at = end + 1;
    }
    return value.join(' ');
  }

  /** The values of many records. They are copies, since in V8 a substring keeps all that it was cut from alive. */
  valuesIn(records: readonly string[]): string[] {
    return unjoin(records.map((fields) => `${this.valueIn(fields)}\0`).join(''));
  }

  requireSeen(): void {
    if (!this.#others) return;
    const message = `No record has the field ${quote(this.name)} for ${flag(this.option)}.`;
    throw new CoppiceError('INVALID_OPTION', message + suggest(this.name, [...this.#others].slice(0, MOST_SUGGESTED)));
  }
}

const fieldFor = (option: string, name: Column | undefined) =>
  name === undefined ? undefined : new Field(String(name), option);

export async function* readSdf(
  text: TextReader,
  settings: MoleculeSettings,
  file: FileAccount,
  mostRecords: number,
): AsyncGenerator<MoleculeRecords> {
  const id = fieldFor('idColumn', settings.idColumn);
  const label = fieldFor('label', settings.label);
  const withFields = id !== undefined || label !== undefined;
  file.columns = { id: id?.name };
  let count = 0;
  while (text.bytes.length > 0 || (await text.fill())) {
    const split = callSync('splitSdf', { text: text.bytes, endsFile: text.ended, withFields, mostRecords });
    const records = consumeRecords(split, text, true);
    const fields = unjoin(split.extras);
    const ids = id?.valuesIn(fields).map((value, i) => value || records.ids[i]) ?? records.ids;
    count += ids.length;
    yield { ...records, ids, labels: label?.valuesIn(fields) };
    if (split.runTogether) throw text.input.error('The record holds two molblocks: a $$$$ line is missing.', text.line);
    await text.input.pacer.pause();
    if (ids.length === mostRecords || text.bytes.length === 0) continue;
    // What is left is the start of a record. Doubling keeps the time linear, though each attempt begins there again.
    if (text.bytes.length > MAX_LINE_BYTES) {
      throw text.input.error(`The record is longer than the limit of ${MAX_LINE_BYTES >> 20} MiB.`, text.line);
    }
    await text.fillTo(2 * text.bytes.length);
  }
  for (const field of count > 0 ? [id, label] : []) field?.requireSeen();
}
