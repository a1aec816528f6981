// The cells of a table of molecules in delimited text. Its header is told by the structures below it, not by numbers.
import {
  type CellReader,
  longRowWarner,
  type Row,
  raggedRow,
  readRows,
  type Sample,
  sampleRows,
  skipTo,
} from '../delimited.js';
import type { TextReader } from '../text.js';
import { moleculeIdRank, spelledColumns } from './columns.js';
import { namedHeader } from './format.js';
import { isTelling, looksLikeStructure, smilesRank, structureColumns } from './looks.js';
import type { MoleculeSettings } from './options.js';
import { valuesOfWord } from './ready/spelling.js';

/** The first row of the table, and whether it is a header. What stands above it is a title. */
function findStart(sample: Sample, settings: MoleculeSettings): [number, boolean] {
  const { rows, width } = sample;
  const { header, skipLines } = settings;
  // Digits are a position, which any cell of data may hold too.
  const wanted = String(settings.smilesColumn ?? settings.fingerprintColumn ?? 0).toLowerCase();
  const isAsked = ({ fields }: Row) =>
    fields.length >= width - 1 && fields.some((cell) => cell.toLowerCase() === wanted);
  const asked = /^\d+$/.test(wanted) ? -1 : rows.findIndex(isAsked);
  const named = asked >= 0 ? asked : namedHeader(sample);
  const columns = structureColumns(rows, width);
  const firstMolecule = rows.findIndex(({ fields }) => columns.some((j) => looksLikeStructure(fields[j])));
  const unnamed = { names: new Array<string>(width).fill('fp'), rows: rows.slice(rows.length >> 1), header: false };
  const spelled = columns.length > 0 ? [] : spelledColumns(unnamed, settings.bitFormat);
  // A header holds words. Anything else above the first good SMILES is a bad one, which must be reported.
  const isWord = (cell = '') => /^\p{L}[\p{L}_ .-]{2,}\d*$/u.test(cell) && !looksLikeStructure(cell);
  const isHeader = (i: number) => {
    const { fields } = rows[i];
    if (spelled.length > 0)
      return spelled.some(([j, { digits, width }]) => fields[j] && valuesOfWord(fields[j], digits)?.length !== width);
    if (i === firstMolecule && columns.some((j) => isTelling(fields[j]))) return false;
    const hasIdName = fields.some((cell) => /^\D+$/.test(cell) && moleculeIdRank(cell) > 0);
    return hasIdName || (i !== firstMolecule && columns.every((j) => isWord(fields[j])));
  };
  if (skipLines !== undefined) return [0, header ?? (named === 0 || isHeader(0))];
  if (named >= 0 && header !== false) return [named, true];
  const full = rows.findIndex(
    ({ fields }) => fields.length === width && fields.filter(Boolean).length >= Math.min(width, 2),
  );
  const start = Math.max(0, firstMolecule < 0 ? full : Math.min(full, firstMolecule));
  return [start, header ?? isHeader(start)];
}

/** R leaves the header one short, with no name over its row names. Rows that merely run on keep their SMILES in place. */
function namesOf({ fields: names }: Row, body: readonly Row[], width: number): string[] {
  const isInPlace = names.some((name, j) => smilesRank(name) > 0 && body.some(({ fields }) => isTelling(fields[j])));
  const isShort = names.length === width - 1 && body.some(({ fields }) => fields.at(-1));
  return isShort && !isInPlace ? ['', ...names] : names;
}

/** Nothing is consumed, and nothing is reported, until the rows are asked for. The structures must be asked for first. */
export async function openDelimited(text: TextReader, settings: MoleculeSettings): Promise<CellReader | undefined> {
  const sample = await sampleRows(text, settings.delimiter);
  const { delimiter, width } = sample;
  if (sample.rows.length === 0) {
    for await (const _ of readRows(text, delimiter));
    return undefined;
  }
  const [start, header] = findStart(sample, settings);
  const first = sample.rows[start];
  const below = sample.rows.slice(header ? start + 1 : start);
  // PubChem describes the columns of an assay in rows below their names.
  const notes =
    first.fields[0] === 'PUBCHEM_RESULT_TAG' ? below.findIndex(({ fields }) => !/^RESULT_/.test(fields[0])) : 0;
  const body = below.slice(Math.max(0, notes));
  const lastAbove = below[notes - 1]?.line ?? (header ? first.line : 0);
  const names = header ? namesOf(first, body, width) : Array.from({ length: width }, (_, j) => `x${j}`);
  const narrow = (rows: Row[], columns: readonly number[]) =>
    rows.map(({ fields, line }) => ({ fields: columns.map((j) => fields[j] ?? ''), line }));

  async function* rows(columns: readonly number[]): AsyncGenerator<Row[]> {
    await skipTo(text, first.line, sample.rows.slice(0, start));
    if (notes > 0) text.input.warn('SKIPPED_LINES', "PubChem's notes on the columns are skipped.", below[0].line);
    const warnOfLongRow = longRowWarner(text.input);
    const [subject, last] = [columns[0], Math.max(...columns)];
    for await (const all of readRows(text, delimiter)) {
      const rows = all[0].line > lastAbove ? all : all.filter(({ line }) => line > lastAbove);
      for (const { fields, line } of rows) {
        const isLong = fields.length > names.length && fields.slice(names.length).some(Boolean);
        // A comma in a name shifts the columns after it. One after all that is read does no harm.
        const mayBeShifted = delimiter !== '\t' && (last > subject || !looksLikeStructure(fields[subject]));
        if ((isLong && mayBeShifted && delimiter !== ' ') || (fields.length <= last && settings.label !== undefined))
          throw raggedRow(text, line, fields.length, names);
        if (isLong) warnOfLongRow(line);
      }
      yield narrow(rows, columns);
    }
  }
  const open = () => text.skipLines((body[0]?.line ?? Infinity) - text.line).then(() => text);
  const sampled = async (columns?: readonly number[]) => (columns ? narrow(body, columns) : body);
  return { names, header, sample: sampled, rows, body: { delimiter, open }, close() {} };
}
