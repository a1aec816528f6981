// Reads SMILES files: a SMILES, perhaps a CXSMILES block, and then a name that may hold spaces or be missing.
import { callSync } from '../../core/addon.js';
import { unjoin } from '../delimited.js';
import { findColumn } from '../options.js';
import type { TextReader } from '../text.js';
import { chooseMoleculeIds } from './columns.js';
import { hasNamesFirst, isStructureName, looksLikeSmiles, smilesRank } from './looks.js';
import type { MoleculeSettings } from './options.js';
import type { FileAccount } from './reading.js';
import { consumeRecords, type MoleculeRecords } from './structures.js';

const SAMPLE_BYTES = 4 << 10;

/** No SMILES starts with a bond, so here alone # can open a comment. */
export const isRecord = (line: string) => /^\s*[^\s#]/.test(line);
const isTitle = (word: string) => (smilesRank(word) > 0 || isStructureName(word)) && !looksLikeSmiles(word);

/** Consumes what stands above the first record, and says how a line is to be split. */
export async function readSmilesLayout(
  text: TextReader,
  settings: MoleculeSettings,
  file: Pick<FileAccount, 'columns'>,
) {
  while ((text.bytes.length > 0 || (await text.fill())) && !isRecord(text.peekLines(0)[0])) await text.skipLines(1);
  await text.fillTo(SAMPLE_BYTES + 1);
  const lines = text.peekLines(SAMPLE_BYTES).filter(isRecord);
  if (lines.length === 0) return undefined;
  const first = lines[0].trim();
  const nameFirst = hasNamesFirst(lines);
  const words = first.split(first.includes('\t') ? '\t' : /\s+/).map((word) => word.trim());
  if (nameFirst) words.splice(0, words.length, words[words.length - 1], words.slice(0, -1).join(' '));
  const header = settings.header ?? isTitle(words[0]);
  if (header) await text.skipLines(1);

  const further = first.replace(/^\S+(\s+\|[^|]*\|(?!\S))? *\s?/, '').split('\t').length;
  const names = header ? words : Array.from({ length: 1 + further }, (_, j) => `x${j}`);
  // The splitter counts the SMILES as field 0, wherever it stands.
  const inFileOrder = nameFirst && header ? [...names].reverse() : names;
  const find = (option: 'idColumn' | 'label') => {
    const position = settings[option] === undefined ? undefined : findColumn(inFileOrder, settings[option], option);
    return nameFirst && position !== undefined ? 1 - position : position;
  };
  // Only tabs part the fields after the SMILES, unless a header shows that spaces do.
  const partedByBlanks = header && !first.includes('\t') && words.length > 2;
  const extraField = find('label');
  const rows = lines.slice(1).map((line) => ({ fields: line.trim().split(partedByBlanks ? /\s+/ : '\t'), line: 0 }));
  const judged = header && words.length > 2 ? chooseMoleculeIds({ names, rows, header }, 0, extraField) : undefined;
  const nameField = find('idColumn') ?? judged ?? 1;
  if (header) file.columns = { smiles: names[0], id: names[nameField] };
  return { nameFirst, partedByBlanks, nameField, extraField, header: header ? names : undefined };
}

export async function* readSmiles(
  text: TextReader,
  settings: MoleculeSettings,
  file: FileAccount,
  mostRecords: number,
): AsyncGenerator<MoleculeRecords> {
  const found = await readSmilesLayout(text, settings, file);
  if (!found) return;
  const { header: _, ...layout } = found;
  while (text.bytes.length > 0 || (await text.fill())) {
    const split = callSync('splitSmiles', { text: text.bytes, ...layout, mostRecords });
    const records = consumeRecords(split, text, false);
    yield { ...records, labels: layout.extraField === undefined ? undefined : unjoin(split.extras) };
    await text.input.pacer.pause();
  }
}
