// The records of SMILES and FPS files, which are lines.
import { callSync } from '../../core/addon.js';
import type { MoleculeSettings } from '../molecules/options.js';
import { isRecord, readSmilesLayout } from '../molecules/smiles.js';
import { allStructures } from '../molecules/structures.js';
import type { TextReader } from '../text.js';
import type { InputRecord, RecordFile, RecordLayout } from './record.js';

const RECORDS_PER_BATCH = 4096;
/** The SMILES with its CXSMILES block, or the fingerprint, and what parts it from the next field. */
const FIRST_FIELD = /^\s*\S+(\s+\|[^|]*\|(?!\S))? *\t?/;

/** The fields after the first. If there are more than `most`, the last takes the rest, so that nothing is lost. */
function furtherFields(line: string, delimiter: string, most: number): string[] {
  const rest = line.replace(FIRST_FIELD, '').trimEnd();
  const fields = rest === '' ? [] : rest.split(delimiter === ' ' ? /\s+/ : delimiter);
  if (fields.length > most) fields.push(fields.splice(most - 1).join(delimiter));
  return fields.map((field) => field.trim());
}

class LineRecord implements InputRecord {
  #cells: string[] | undefined;

  constructor(
    readonly layout: RecordLayout,
    readonly text: string,
    readonly structure?: string,
  ) {}

  get cells(): readonly string[] {
    const { layout, text } = this;
    this.#cells ??= [
      this.structure ?? text.trimStart().split(/\s/, 1)[0],
      ...furtherFields(text, layout.delimiter as string, layout.names.length - 1),
    ];
    return this.#cells;
  }
}

/** Names for as many columns as the first lines have. */
function madeUpNames(text: TextReader, first: string, id: number): string[] {
  const widths = text.peekLines().map((line) => (isRecord(line) ? furtherFields(line, '\t', Infinity).length : 0));
  const length = 1 + Math.max(1, ...widths);
  return Array.from({ length }, (_, j) => (j === 0 ? first : j === id ? 'id' : `x${j}`));
}

export async function smilesRecords(text: TextReader, settings: MoleculeSettings): Promise<RecordFile | undefined> {
  const found = await readSmilesLayout(text, settings, { columns: {} });
  if (!found) return undefined;
  const { header, ...fields } = found;
  const { nameFirst, partedByBlanks, nameField } = fields;
  const layout: RecordLayout = {
    format: 'smi',
    names: header ? [header[0], header[1] ?? 'id', ...header.slice(2)] : madeUpNames(text, 'smiles', nameField),
    hasHeader: header !== undefined,
    delimiter: partedByBlanks ? ' ' : '\t',
    structure: 0,
    id: nameField,
  };
  async function* records() {
    while (text.bytes.length > 0 || (await text.fill())) {
      const how = { ...fields, ...(nameFirst && { nameField: 1 }), mostRecords: RECORDS_PER_BATCH };
      const split = callSync('splitSmiles', { text: text.bytes, ...how });
      const lines = nameFirst ? split.names.split('\0') : text.bytes.toString('utf8', 0, split.bytes).split('\n');
      text.consume(split.bytes, split.lines);
      // Other tools take the SMILES first, so a line that has it last is turned round.
      yield allStructures({ ...split, molblocks: false }).map(
        (smiles, i) =>
          new LineRecord(layout, nameFirst ? `${smiles}\t${lines[i]}` : lines[split.firstLines[i]], smiles),
      );
    }
  }
  return { layout, records };
}

export async function fpsRecords(text: TextReader): Promise<RecordFile> {
  let preamble = '';
  while ((text.bytes.length > 0 || (await text.fill())) && !isRecord(text.peekLines(0)[0])) {
    preamble += `${text.peekLines(0)[0]}\n`;
    await text.skipLines(1);
  }
  const names = madeUpNames(text, 'fingerprint', 1);
  const layout: RecordLayout = { format: 'fps', names, hasHeader: false, delimiter: '\t', id: 1, preamble };
  async function* records() {
    for await (const lines of text.lines()) yield lines.filter(isRecord).map((line) => new LineRecord(layout, line));
  }
  return { layout, records };
}
