// Tells structures from other text by their form alone, and says what a column's name promises.
import type { Row } from '../delimited.js';

const BRACKET_ATOM = /\[\d*[A-Za-z*][^\][\s]{0,20}\]/g;
const MOST_JUDGED = 2000;
const ROWS_JUDGED = 50;

/** Whether text has the form of a SMILES. Ring closures must pair up, which rules out ids such as C12 or P7. */
export function looksLikeSmiles(text: string): boolean {
  if (text.length > MOST_JUDGED) return false;
  const plain = text
    .trim()
    .replace(/ \|.*\|$/, '')
    .replace(BRACKET_ATOM, 'C')
    .replace(/Cl|Br/g, 'C');
  if (!/^[BCNOPSFIbcnops*][BCNOPSFIbcnops*=#$:/\\.()%\d<>~-]*$/.test(plain) || /^.\d+$/.test(plain)) return false;
  const open = new Set<string>();
  for (const ring of plain.match(/%\d\d|\d/g) ?? []) if (!open.delete(ring)) open.add(ring);
  return open.size === 0;
}

export const isMolblock = (text: string) => text.includes('\nM  END');
export const looksLikeStructure = (text = '') => looksLikeSmiles(text) || isMolblock(text);

/** Words such as OFF and COS are SMILES too. A second carbon or a bracket is what makes a molecule likely. */
export const isTelling = (text = '') =>
  text.length > 2 && /c.*c|\[/is.test(text.slice(0, MOST_JUDGED)) ? looksLikeStructure(text) : isMolblock(text);

/** How surely a name marks the column of SMILES: 3 for `smiles` itself, 0 for not at all. */
export function smilesRank(name: string): number {
  if (/^#? ?(cx)?smiles?$/i.test(name)) return 3;
  if (/^(canonical|isomeric)[\s_.-]?smiles$/i.test(name)) return 2;
  return /^([\w .-]{0,30}smiles|smiles[_ (][\w ()-]{0,20}|smi)$/i.test(name) ? 1 : 0;
}

/** A name for the whole molecule that does not say how it is written. */
export const isStructureName = (name: string) => /^(structure|mol(ecule|block|file)?|romol|ctab)$/i.test(name);

/** The cells of a column that are not blank. */
export const valuesOf = (rows: readonly Row[], j: number) =>
  rows.map(({ fields }) => fields[j]?.trim()).filter(Boolean);

/** The columns in which most values look like structures. The first row may be a header. */
export function structureColumns(rows: readonly Row[], width: number): number[] {
  const body = rows.filter(({ fields }) => fields.length >= width);
  return Array.from({ length: width }, (_, j) => j).filter((j) => {
    const values = valuesOf(body, j).slice(0, ROWS_JUDGED);
    const found = values.map((value) => looksLikeStructure(value)).filter((is, i) => is || i > 0);
    return found.length > 0 && found.filter(Boolean).length >= found.length / 2;
  });
}

/** Whether these lines are each a name, blanks, and then a SMILES. */
export function hasNamesFirst(lines: readonly string[]): boolean {
  const words = lines.map((line) =>
    line
      .trim()
      .replace(/ +\|[^|]*\|$/, '')
      .split(/\s+/),
  );
  const [firsts, lasts] = [0, -1].map((at) => words.map((each) => each.at(at) as string).filter(looksLikeSmiles));
  const isEnded = lasts.length > Math.max(lines.length / 2 - 1, firsts.length) && lasts.some(isTelling);
  return isEnded && !lines.some((line) => /\S\t+\S/.test(line));
}
