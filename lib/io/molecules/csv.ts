// Reads molecules from delimited text with a column of SMILES.
import { idRank, isNameColumn, type Row, raggedRow, readRows, type Sample, sampleRows, skipTo } from '../delimited.js';
import { findColumn, flag, quote } from '../options.js';
import type { TextReader } from '../text.js';
import { looksLikeSmiles, namedHeader, smilesLikeColumns, smilesRank } from './format.js';
import type { MoleculeSettings } from './options.js';
import type { FileAccount } from './reading.js';
import { type MoleculeRecords, packStructures } from './structures.js';

/** The first row of the table, and whether it is a header. What stands above it is a title. */
function findStart(sample: Sample, { header, skipLines, smilesColumn }: MoleculeSettings): [number, boolean] {
  const { rows, width } = sample;
  const asked = rows.findIndex(({ fields }) => fields.length >= width - 1 && fields.includes(smilesColumn as string));
  const named = asked >= 0 ? asked : namedHeader(sample);
  const columns = smilesLikeColumns(sample);
  const firstMolecule = rows.findIndex(({ fields }) => columns.some((j) => looksLikeSmiles(fields[j] ?? '')));
  // A header holds words. Anything else above the first good SMILES is a bad one, which must be reported.
  const isWord = (cell = '') => /^\p{L}[\p{L}_ .-]{2,}\d*$/u.test(cell) && !looksLikeSmiles(cell);
  const isHeader = (i: number) => i !== firstMolecule && columns.every((j) => isWord(rows[i].fields[j]));
  if (skipLines !== undefined) return [0, header ?? (named === 0 || isHeader(0))];
  if (named >= 0 && header !== false) return [named, true];
  const full = rows.findIndex(
    ({ fields }) => fields.length === width && fields.filter(Boolean).length >= Math.min(width, 2),
  );
  const start = Math.max(0, firstMolecule < 0 ? full : Math.min(full, firstMolecule));
  return [start, header ?? isHeader(start)];
}

function findSmiles(text: TextReader, names: string[], sample: Sample): number {
  const ranks = names.map(smilesRank);
  const best = ranks.reduce((a, b) => Math.max(a, b));
  let found = best > 0 ? ranks.flatMap((rank, j) => (rank === best ? [j] : [])) : smilesLikeColumns(sample);
  // A column of single letters, such as Y and N, is no rival to one of real structures.
  if (found.length > 1)
    found = found.filter((j) => sample.rows.some(({ fields }) => fields[j]?.length > 1 && looksLikeSmiles(fields[j])));
  if (found.length === 1) return found[0];
  const cause =
    found.length > 1
      ? `Columns ${found
          .slice(0, 5)
          .map((j) => quote(names[j]))
          .join(' and ')} may each hold`
      : 'No column seems to hold';
  throw text.input.error(`${cause} the SMILES. Name the column with ${flag('smilesColumn')}.`);
}

function findIds(
  names: string[],
  taken: (number | undefined)[],
  header: boolean,
  { rows }: Sample,
): number | undefined {
  const free = names.map((_, j) => j).filter((j) => !taken.includes(j));
  // Without names, a column of measurements must not be taken for the ids.
  if (!header) return free.find((j) => !rows.some(({ fields }) => /^-?\d*[.,]\d+$/.test(fields[j])));
  const rank = (j: number) => (isNameColumn(names[j]) ? 1.5 : names[j] === '' && j === 0 ? 1 : idRank(names[j]));
  const best = free.filter((j) => rank(j) > 0).sort((a, b) => rank(b) - rank(a))[0];
  if (best !== undefined) return best;
  const distinctText = (j: number) =>
    new Set(rows.map(({ fields }) => fields[j]).filter((value) => /\p{L}/u.test(value))).size;
  return free.find((j) => rows.length > 1 && distinctText(j) === rows.length);
}

export async function* readSmilesTable(
  text: TextReader,
  settings: MoleculeSettings,
  file: FileAccount,
  mostRecords: number,
): AsyncGenerator<MoleculeRecords> {
  const sample = await sampleRows(text, settings.delimiter);
  if (sample.rows.length === 0) {
    for await (const _ of readRows(text, sample.delimiter));
    return;
  }
  const [start, header] = findStart(sample, settings);
  const first = sample.rows[start];
  const body = { ...sample, rows: sample.rows.slice(header ? start + 1 : start) };
  const names = header ? first.fields : Array.from({ length: sample.width }, (_, j) => `x${j}`);
  // R leaves the header one short, with no name over its row names.
  if (names.length === sample.width - 1 && body.rows.some(({ fields }) => fields.at(-1))) names.unshift('');

  const find = (option: 'smilesColumn' | 'idColumn' | 'label') =>
    settings[option] === undefined ? undefined : findColumn(names, settings[option], option);
  const smiles = find('smilesColumn') ?? findSmiles(text, names, body);
  const label = find('label');
  const id = find('idColumn') ?? findIds(names, [smiles, label], header, body);
  const needed = Math.max(smiles, label ?? 0) + 1;
  await skipTo(text, first.line, sample.rows.slice(0, start));

  file.columns = { smiles: names[smiles], id: id === undefined ? undefined : names[id] };

  let held: Row[] = [];
  const take = (): MoleculeRecords => {
    const rows = held;
    held = [];
    const column = (j: number | undefined) => rows.map(({ fields }) => (j === undefined ? '' : (fields[j] ?? '')));
    return {
      ...packStructures(column(smiles).map((cell) => cell.trim())),
      ids: column(id),
      labels: label === undefined ? undefined : column(label),
      lines: rows.map(({ line }) => line),
    };
  };
  for await (const rows of readRows(text, sample.delimiter)) {
    for (const row of rows) {
      const { fields, line } = row;
      if (header && line <= first.line) continue;
      // An extra field means an unquoted delimiter, which may have shifted the columns.
      if (fields.slice(names.length).some(Boolean) || (fields.length < needed && label !== undefined)) {
        throw raggedRow(text, line, fields.length, names);
      }
      held.push(row);
    }
    if (held.length >= mostRecords || text.bytes.length === 0) yield take();
  }
  yield take();
}
