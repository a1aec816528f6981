// Reads SD files, V2000 and V3000. The addon finds the records and their titles; this reads their data fields.
import { callSync } from '../../core/addon.js';
import { CoppiceError } from '../../core/errors.js';
import { suggest } from '../../core/options.js';
import { SAMPLE_ROWS, toRows, unjoin } from '../delimited.js';
import { distinctShare } from '../ids.js';
import { type Column, flag, MAX_LINE_BYTES, quote } from '../options.js';
import type { TextReader } from '../text.js';
import { chooseMoleculeIds } from './columns.js';
import type { MoleculeSettings } from './options.js';
import type { FileAccount, Reading, Rows } from './reading.js';
import { spellingOf } from './ready/spelling.js';
import { readWords } from './ready/words.js';
import { consumeRecords, type MoleculeRecords } from './structures.js';

const FIELD_NAMES = /^>[^<\n]*<([^>\n]*)>/gm;
const MOST_SUGGESTED = 50;
const MOST_JUDGED = 500;
const SAMPLE_BYTES = 256 << 10;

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

/** The titles and the fields of the first records, which are not consumed. */
async function sample(text: TextReader): Promise<{ titles: string[]; fields: string[] }> {
  await text.fillTo(SAMPLE_BYTES);
  const args = { text: text.bytes, endsFile: text.ended, withFields: true, mostRecords: SAMPLE_ROWS };
  const { names, extras } = callSync('splitSdf', args);
  return { titles: unjoin(names), fields: unjoin(extras) };
}

/** The field of ids, if the titles are mostly blank or the same, as many programs write them. */
async function findIdField(text: TextReader, label: Column | undefined): Promise<string | undefined> {
  const { titles, fields } = await sample(text);
  const isOneTitle = titles.length > 1 && new Set(titles).size === 1;
  if (!isOneTitle && distinctShare(titles) >= 0.5) return undefined;
  const all = new Set(fields.flatMap((record) => Array.from(record.matchAll(FIELD_NAMES), ([, name]) => name)));
  const names = [...all].filter((name) => name !== label).slice(0, MOST_JUDGED);
  const columns: string[][] = [];
  for (const name of names) {
    columns.push(new Field(name, 'idColumn').valuesIn(fields));
    await text.input.pacer.pause();
  }
  const id = chooseMoleculeIds(
    { names, rows: toRows(columns, [...titles.keys()]), header: true },
    undefined,
    undefined,
  );
  return id !== undefined && distinctShare(columns[id]) > distinctShare(titles) ? names[id] : undefined;
}

/** With `keepFields`, `fields` has the text of each record below its molblock. */
export async function* readSdf(
  text: TextReader,
  settings: MoleculeSettings,
  file: Pick<FileAccount, 'columns'>,
  mostRecords: number,
  keepFields = false,
): AsyncGenerator<MoleculeRecords & { words?: string[]; fields: string[] }> {
  const id = fieldFor('idColumn', settings.idColumn ?? (await findIdField(text, settings.label)));
  const fingerprint = fieldFor('fingerprintColumn', settings.fingerprintColumn);
  const label = fieldFor('label', settings.label);
  const withFields = keepFields || (id ?? label ?? fingerprint) !== undefined;
  file.columns = { id: id?.name, ...(fingerprint && { fingerprint: fingerprint.name }) };
  let count = 0;
  while (text.bytes.length > 0 || (await text.fill())) {
    const split = callSync('splitSdf', { text: text.bytes, endsFile: text.ended, withFields, mostRecords });
    const records = consumeRecords(split, text, true);
    const fields = unjoin(split.extras);
    const ids = id?.valuesIn(fields).map((value, i) => value || records.ids[i]) ?? records.ids;
    count += ids.length;
    yield { ...records, ids, fields, labels: label?.valuesIn(fields), words: fingerprint?.valuesIn(fields) };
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

/** Reads the fingerprints of a data field, and not the molecules. */
export async function* readSdfFingerprints(
  text: TextReader,
  settings: MoleculeSettings,
  reading: Reading,
): AsyncGenerator<Rows> {
  const field = fieldFor('fingerprintColumn', settings.fingerprintColumn) as Field;
  // A long value may be wrapped.
  const unwrapped = (values: string[] = []) => values.map((value) => value.replaceAll(' ', ''));
  const spelling = spellingOf(
    unwrapped(field.valuesIn((await sample(text)).fields)).filter(Boolean),
    settings.bitFormat,
  );
  field.requireSeen();
  if (!spelling)
    throw text.input.error(`The field ${quote(field.name)} holds no fingerprints as bits, hex or PubChem's base64.`);
  async function* batches() {
    for await (const records of readSdf(text, settings, reading.file, SAMPLE_ROWS))
      yield { ...records, words: unwrapped(records.words) };
  }
  yield* readWords(batches(), spelling, text.input, settings, reading);
}
