// Tells the formats of molecule files apart, and SMILES from other text.
import { type Sample, sampleRows } from '../delimited.js';
import type { TextReader } from '../text.js';
import type { MoleculeFormat } from './options.js';

const SMILES_EXTENSIONS = ['smi', 'smiles', 'ism', 'can', 'cxsmiles'];
const SDF_EXTENSIONS = ['sdf', 'sd', 'mol'];
const BRACKET_ATOM = /\[\d*[A-Za-z*][^\][\s]{0,20}\]/g;
const MOST_JUDGED = 2000;

/** Whether text has the form of a SMILES. Ring closures must pair up, which rules out ids such as C12 or P7. */
export function looksLikeSmiles(text: string): boolean {
  if (text.length > MOST_JUDGED) return false;
  const plain = text
    .replace(/ \|.*\|$/, '')
    .replace(BRACKET_ATOM, 'C')
    .replace(/Cl|Br/g, 'C');
  if (!/^[BCNOPSFIbcnops*][BCNOPSFIbcnops*=#$:/\\.()%\d<>~-]*$/.test(plain) || /^.\d+$/.test(plain)) return false;
  const open = new Set<string>();
  for (const ring of plain.match(/%\d\d|\d/g) ?? []) if (!open.delete(ring)) open.add(ring);
  return open.size === 0;
}

/** How surely a name marks the column of SMILES: 3 for `smiles` itself, 0 for not at all. */
export function smilesRank(name: string): number {
  if (/^#? ?(cx)?smiles?$/i.test(name)) return 3;
  if (/^(canonical|isomeric)[\s_.-]?smiles$/i.test(name)) return 2;
  return /^([\w -]{0,30}smiles|smiles[_ (][\w ()-]{0,20}|smi)$/i.test(name) ? 1 : 0;
}

/** The columns in which most values look like SMILES. */
export function smilesLikeColumns({ rows, width }: Sample): number[] {
  const body = rows.filter(({ fields }) => fields.length >= width).slice(0, 50);
  return Array.from({ length: width }, (_, j) => j).filter((j) => {
    const values = body.map(({ fields }) => fields[j]).filter((value, i) => value && (i > 0 || looksLikeSmiles(value)));
    return values.length > 0 && values.filter(looksLikeSmiles).length >= values.length / 2;
  });
}

/** The row that names a column of SMILES, if one does before the molecules start. */
export function namedHeader({ rows, width }: Sample): number {
  return rows.slice(0, 30).findIndex(({ fields }, i) => {
    const overText = (j: number) => !/^[\d.,-]+$/.test(rows[i + 1]?.fields.at(j - fields.length) ?? '');
    const names = (name: string, j: number) => smilesRank(name) > 1 || (smilesRank(name) > 0 && overText(j));
    return fields.length >= Math.max(width - 1, Math.min(width, 2)) && fields.some(names);
  });
}

/** Words such as OFF and COS are SMILES too. A second carbon or a bracket is what makes a molecule likely. */
const isTelling = (text = '') =>
  text.length > 2 && /c.*c|\[/i.test(text.slice(0, MOST_JUDGED)) && looksLikeSmiles(text);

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

/** The format, and whether there is good evidence that the file holds molecules at all. */
export async function moleculeFormat(
  text: TextReader,
  delimiter: string | undefined,
): Promise<{ format: MoleculeFormat; certain: boolean }> {
  await text.fillTo(1 << 12, 8);
  const { extension } = text.input;
  const all = text.peekLines(1 << 14);
  const lines = all.map((line) => line.trim()).filter(Boolean);
  const certainly = (format: MoleculeFormat) => ({ format, certain: true });
  if (extension === 'fps' || /^#(FPS1|num_bits=)/.test(lines[0])) return certainly('fps');
  if (SDF_EXTENSIONS.includes(extension) || all.some((line) => /^M {2}END|^[ \d]{6}.{0,33}V[23]000\s*$/.test(line))) {
    return certainly('sdf');
  }
  const records = lines.filter((line) => !line.startsWith('#'));
  const hex = records.map((line) => /^((?:[\da-f]{2})+)\t/i.exec(line)?.[1] ?? '');
  const even = hex.length > 0 && hex.every(({ length }) => length > 0 && length === hex[0].length);
  if (even && hex[0].length >= 16 && hex.some((row) => /\d/.test(row) && /[a-f]|^0/i.test(row)))
    return certainly('fps');

  const starts = records.map((line) => line.split(/\s/, 1)[0]).filter(looksLikeSmiles);
  const listed = starts.length >= records.length / 2 && starts.some(isTelling);
  const named = SMILES_EXTENSIONS.includes(extension);
  const sample = await sampleRows(text, delimiter);
  const header = namedHeader(sample);
  // Commas and bars also occur in names and in CXSMILES, so beside a list of SMILES they need a header's word.
  const columns = sample.width > 1 && sample.delimiter !== ' ';
  if (columns && (header >= 0 || delimiter !== undefined) && (header >= 0 || named || listed)) return certainly('csv');
  if (listed && !(columns && /^[ct]sv$/.test(extension))) return certainly('smi');
  const found = smilesLikeColumns(sample).some((j) => sample.rows.some(({ fields }) => isTelling(fields[j])));
  if (!columns && header < 0 && !found && hasNamesFirst(records)) return certainly('smi');
  if (named && !(columns && found)) return certainly('smi');
  if (even && !found && header < 0 && extension !== 'tsv') return { format: 'fps', certain: false };
  if (!found && header < 0 && !columns && starts.length > 0) return { format: 'smi', certain: false };
  return { format: 'csv', certain: found || header >= 0 };
}
