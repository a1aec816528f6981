// The records of SD files.
import type { MoleculeSettings } from '../molecules/options.js';
import { readSdf } from '../molecules/sdf.js';
import { allStructures } from '../molecules/structures.js';
import type { TextReader } from '../text.js';
import type { InputRecord, RecordFile, RecordLayout } from './record.js';

const RECORDS_PER_BATCH = 1024;
/** A value runs to the next blank line. */
const FIELD = /^>[^<\n]*<([^>\n]*)>.*\n((?:[^\S\n]*\S.*\n)*)/gm;

/** An SDF record's data fields, by name. The values of a name that comes twice are joined, as lines. */
export function fieldsOf({ text = '', structure = '' }: InputRecord): Map<string, string> {
  const fields = new Map<string, string>();
  for (const [, name, lines] of text.slice(structure.length).matchAll(FIELD))
    fields.set(name, `${fields.get(name) ?? ''}\n${lines}`.trim());
  return fields;
}

class SdfRecord implements InputRecord {
  #cells: string[] | undefined;

  constructor(
    readonly layout: RecordLayout,
    readonly text: string,
    readonly structure: string,
  ) {}

  get cells(): readonly string[] {
    if (this.#cells) return this.#cells;
    const fields = fieldsOf(this);
    this.#cells = this.layout.names.map((name) => fields.get(name) ?? '');
    return this.#cells;
  }
}

/** Each record has fields of its own, so the caller says which `names` are the columns. */
export function sdfRecords(text: TextReader, settings: MoleculeSettings, names: readonly string[]): RecordFile {
  const layout: RecordLayout = { format: 'sdf', names, hasHeader: true };
  async function* records() {
    for await (const batch of readSdf(text, settings, { columns: {} }, RECORDS_PER_BATCH, true))
      yield allStructures(batch).map((molblock, i) => new SdfRecord(layout, molblock + batch.fields[i], molblock));
  }
  return { layout, records };
}
