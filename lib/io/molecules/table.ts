// Reads molecules or fingerprints from a table, in any format that has columns.
import type { CellReader, Row } from '../delimited.js';
import type { Input } from '../input.js';
import { findColumn, flag, listed } from '../options.js';
import { defaultName } from '../table/columns.js';
import {
  chooseMoleculeIds,
  chooseStructures,
  lastResort,
  moleculeIdRank,
  type Survey,
  spelledColumns,
} from './columns.js';
import { isMolblock, valuesOf } from './looks.js';
import type { MoleculeSettings } from './options.js';
import type { FileAccount, Reading, Rows } from './reading.js';
import { countBitColumns, LEAST_BITS, type Spelling, spellingOf } from './ready/spelling.js';
import { readWords, type Words } from './ready/words.js';
import { packStructures } from './structures.js';

const WORDS_PER_BATCH = 200;

/** Each column of a binary file costs a decoding, so those of numbers are left blank unless they may be ids. */
export async function surveyOf(cells: CellReader): Promise<Survey> {
  const { names, header = true, holdsNumbers } = cells;
  if (!holdsNumbers) return { names, header, rows: await cells.sample() };
  const columns = [...names.keys()].filter((j) => !holdsNumbers(j) || moleculeIdRank(names[j]) > 0);
  const rows = (columns.length > 0 ? await cells.sample(columns) : []).map(({ fields: some, line }) => {
    const fields = new Array<string>(names.length).fill('');
    for (const [k, j] of columns.entries()) fields[j] = some[k];
    return { fields, line };
  });
  return { names, header, rows };
}

/** The column of structures, or that of fingerprints with their spelling. Nothing if the fingerprints may be numbers. */
export function chooseSubject(
  survey: Survey,
  settings: MoleculeSettings,
  input: Input,
): [number, Spelling?] | undefined {
  const { names, rows } = survey;
  const { smilesColumn, fingerprintColumn, bitFormat } = settings;
  if (smilesColumn !== undefined) return [findColumn(names, smilesColumn, 'smilesColumn')];
  if (fingerprintColumn !== undefined) {
    if (String(fingerprintColumn).includes('*')) return undefined;
    const position = findColumn(names, fingerprintColumn, 'fingerprintColumn');
    const spelling = spellingOf(valuesOf(rows, position), bitFormat);
    return spelling && [position, spelling];
  }
  const structures = bitFormat ? undefined : chooseStructures(survey, input);
  if (structures !== undefined) return [structures];
  const spelled = spelledColumns(survey, bitFormat);
  if (spelled.length > 1) {
    const rivals = listed(spelled.map(([j]) => names[j]));
    throw input.error(`Columns ${rivals} may each be the fingerprint. Give one to ${flag('fingerprintColumn')}.`);
  }
  if (spelled.length > 0) return spelled[0];
  if (rows[0]?.fields.some((cell) => cell.startsWith('InChI=')))
    throw input.error('InChIs are not read. Convert them to SMILES.', undefined, 'UNSUPPORTED');
  const hasBits = countBitColumns(rows) >= LEAST_BITS || rows[0]?.fields.some((cell) => /^\[\s*\d+\s*[, ]/.test(cell));
  const guess = bitFormat || hasBits || names.length > LEAST_BITS ? undefined : lastResort(survey);
  return guess === undefined ? undefined : [guess];
}

/** A later file is read as the first was, if it has those columns, or no header, as `split` leaves it. */
export function likeFirst(
  own: Survey,
  given: MoleculeSettings,
  first: Pick<FileAccount, 'names' | 'columns'> | undefined,
): [Survey, MoleculeSettings] {
  if (!first?.names) return [own, given];
  const survey = !own.header && own.names.length === first.names.length ? { ...own, names: [...first.names] } : own;
  const has = (name: string | undefined) =>
    survey.names.filter((each) => each === name).length === 1 ? name : undefined;
  const { smiles, id } = first.columns;
  return [survey, { ...given, smilesColumn: given.smilesColumn ?? has(smiles), idColumn: given.idColumn ?? has(id) }];
}

async function* inBatches(batches: AsyncIterable<Row[]>, least: number): AsyncGenerator<Row[]> {
  let held: Row[] = [];
  for await (const rows of batches) {
    if (held.push(...rows) < least) continue;
    yield held;
    held = [];
  }
  yield held;
}

/** pandas numbers the columns of an array, and no row of bits counts up. */
const isNumbering = (fields: readonly string[] = []) =>
  fields.length >= LEAST_BITS &&
  fields.slice(-LEAST_BITS, -1).every((cell, k, all) => Number(cell) === Number(all[0]) + k);

export const hasNumberedBits = ({ header, names, rows }: Survey): boolean =>
  isNumbering(header ? names : rows[0]?.fields);

/** `input` must be marked at its start, for the reader of numbers begins there again. `share` is as in StructureFile. */
export async function* readMoleculeTable(
  cells: CellReader,
  { input, share }: { input: Input; share(): number },
  given: MoleculeSettings,
  reading: Reading,
  keepStructures: boolean,
): AsyncGenerator<Rows> {
  const [survey, settings] = likeFirst(
    await surveyOf(cells),
    given,
    reading.files.find(({ names }) => names),
  );
  const { names, rows: first } = survey;
  const [subject, spelling] = chooseSubject(survey, settings, input) ?? [];
  if (subject === undefined) {
    cells.close();
    input.rewind();
    const text = {
      ...survey,
      rows: first.map((row) => ({ ...row, fields: row.fields.map((cell) => (/\D/.test(cell) ? cell : '')) })),
    };
    const id = chooseMoleculeIds(survey.header ? survey : text, undefined, undefined);
    const idColumn = names[id as number] === settings.label ? undefined : names[id as number];
    const header = hasNumberedBits(survey) || undefined;
    const { readNumbers } = require('./ready/numbers.js') as typeof import('./ready/numbers.js');
    return yield* readNumbers(input, settings, reading, { idColumn, header });
  }
  input.unmark();

  const find = (option: 'idColumn' | 'label') =>
    settings[option] === undefined ? undefined : findColumn(names, settings[option], option);
  const label = find('label');
  const id = find('idColumn') ?? chooseMoleculeIds(survey, subject, label);
  const nameOf = (j: number | undefined) => (j === undefined ? j : names[j] || defaultName(j));
  if (survey.header) reading.file.names = names;
  reading.file.columns = { [spelling ? 'fingerprint' : 'smiles']: nameOf(subject), id: nameOf(id) };

  const molblocks = 2 * valuesOf(first, subject).filter(isMolblock).length > valuesOf(first, subject).length;
  // The first lines of a molblock count, though they are blank.
  const tidy = (cell: string) => (molblocks && isMolblock(cell) ? `${cell.trimEnd()}\n` : molblocks ? '' : cell.trim());
  async function* records(least: number): AsyncGenerator<Words> {
    const wanted = [subject, id, label].filter((j) => j !== undefined);
    for await (const rows of inBatches(cells.rows(wanted), least)) {
      yield {
        words: rows.map(({ fields }) => tidy(fields[0])),
        ids: rows.map(({ fields }) => (id === undefined ? '' : fields[1].trim())),
        labels: label === undefined ? undefined : rows.map(({ fields }) => fields[wanted.length - 1]),
        lines: rows.map(({ line }) => line),
      };
    }
  }
  if (spelling) return yield* readWords(records(WORDS_PER_BATCH), spelling, input, settings, reading);
  async function* structures(least: number) {
    for await (const { words, ...rest } of records(least)) yield { ...packStructures(words, molblocks), ...rest };
  }
  const { fromStructures } = require('./from-structures.js') as typeof import('./from-structures.js');
  yield* fromStructures({ input, records: structures, share }, settings, reading, keepStructures);
}
