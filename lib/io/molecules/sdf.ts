// Reads SD files, V2000 and V3000. RDKit parses each molblock; this finds the records, titles and data fields.
import { CoppiceError } from '../../core/errors.js';
import { suggest } from '../../core/options.js';
import { type Column, flag, MAX_LINE_BYTES, quote } from '../options.js';
import type { TextReader } from '../text.js';
import type { Molecule } from './convert.js';
import type { MoleculeSettings } from './options.js';

const COUNTS_LINE = /^[ \d]{6}.{0,33}V[23]000\s*$/;
const HEADER_LINES = 3;

/** The data fields after a molblock. A value runs to the next blank line, and its lines are joined by spaces. */
function dataFields(lines: string[]): Map<string, string> {
  const fields = new Map<string, string>();
  for (let i = 0; i < lines.length; i++) {
    const name = /^>[^<]*<([^>]*)>/.exec(lines[i])?.[1];
    if (name === undefined) continue;
    const value: string[] = [];
    while (lines[i + 1]?.trim()) value.push(lines[++i].trim());
    fields.set(name, value.join(' '));
  }
  return fields;
}

/** Editors add and strip blank lines, and the title is often one. The counts line shows where the header must be. */
function alignHeader(lines: string[]): string[] {
  const counts = lines.findIndex((line) => COUNTS_LINE.test(line));
  if (counts < 0) return lines;
  if (counts < HEADER_LINES) return [...Array(HEADER_LINES - counts).fill(''), ...lines];
  const extra = counts - HEADER_LINES;
  return lines.slice(0, extra).some((line) => line.trim()) ? lines : lines.slice(extra);
}

export async function* readSdf(text: TextReader, { idColumn, label }: MoleculeSettings): AsyncGenerator<Molecule[]> {
  const seen = new Set<string>();
  const matches = (name: string, wanted: Column) => name.toLowerCase() === String(wanted).toLowerCase();
  let count = 0;

  const toMolecule = (record: string[], place: number): Molecule => {
    const lines = alignHeader(record);
    const end = lines.findIndex((line) => line.startsWith('M  END')) + 1;
    const fields = dataFields(idColumn === undefined && label === undefined ? [] : lines.slice(end));
    for (const name of fields.keys()) if (seen.size < 10_000) seen.add(name);
    const field = (wanted: Column) =>
      fields.get(String(wanted)) ?? [...fields].find(([name]) => matches(name, wanted))?.[1];
    const joined = lines.slice(end).some((line) => line.startsWith('M  END'));
    if (joined) throw text.input.error('The record holds two molblocks: a $$$$ line is missing.', place);
    const number = String(count++);
    return {
      structure: `${lines.slice(0, end).join('\n')}\n`,
      id: (idColumn !== undefined && field(idColumn)) || lines[0].trim() || number,
      label: label === undefined ? undefined : (field(label) ?? ''),
      place,
      fault: end === 0 ? 'the record has no "M  END" line' : undefined,
    };
  };

  let record: string[] = [];
  let [start, size] = [text.line, 0];
  const finish = (molecules: Molecule[], next: number) => {
    if (record.some((line) => line.trim())) molecules.push(toMolecule(record, start));
    [record, start, size] = [[], next, 0];
    return molecules;
  };
  for await (const lines of text.lines()) {
    const molecules: Molecule[] = [];
    for (const [i, line] of lines.entries()) {
      if (line.startsWith('$$$$')) finish(molecules, text.line + i + 1);
      else record.push(line);
      size += line.length + 1;
    }
    if (size > MAX_LINE_BYTES)
      throw text.input.error(`The record is longer than the limit of ${MAX_LINE_BYTES >> 20} MiB.`, start);
    yield molecules;
  }
  yield finish([], 0);

  for (const [option, wanted] of Object.entries({ idColumn, label })) {
    if (wanted === undefined || count === 0 || [...seen].some((name) => matches(name, wanted))) continue;
    const message = `No record has the field ${quote(String(wanted))} for ${flag(option)}.`;
    throw new CoppiceError('INVALID_OPTION', message + suggest(String(wanted), [...seen].slice(0, 50)));
  }
}
