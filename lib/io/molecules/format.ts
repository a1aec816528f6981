// Tells the text formats of molecules and fingerprints apart.
import { CoppiceError } from '../../core/errors.js';
import { type Sample, sampleRows } from '../delimited.js';
import type { TextReader } from '../text.js';
import { hasNamesFirst, isTelling, looksLikeSmiles, smilesRank, structureColumns } from './looks.js';
import { countBitColumns, LEAST_BITS, spellingOf } from './ready/spelling.js';

const SMILES_EXTENSIONS = ['smi', 'smiles', 'ism', 'can', 'cxsmiles'];
const SDF_EXTENSIONS = ['sdf', 'sd', 'mol'];

/** Other files of molecules, by their first lines. The title of a molblock may look like any but the first. */
const UNREAD: [start: RegExp, what: string][] = [
  [/^\$(RXN|RDFILE)\b/, 'an RXN or RD file'],
  [/^@<TRIPOS>MOLECULE/m, 'a MOL2 file'],
  [/^(ATOM {2}|HETATM)[ \d]{5} .{18}[ \d-]{4}\.\d{3}|^HEADER {4}.{40}\d\d-[A-Z]{3}-\d\d/m, 'a PDB file'],
  [/^data_\S*\n(#.*\n)*\s*(loop_\n|_\w+)/, 'a CIF file'],
  [/^\{\s*s_m_m2io_version/, 'a Maestro file'],
  [/^<datawarrior-fileinfo>/, 'a DataWarrior file'],
  [/^(InChI=1S?\/\S+( .*)?(\n|$))+$/, 'a list of InChIs'],
];

export interface TextFormat {
  format: 'fps' | 'smi' | 'csv' | 'sdf';
  /** Whether there is good evidence that the file holds molecules at all. */
  certain: boolean;
  /** For delimited text. */
  sample?: Sample;
}

/** The row that names a column of SMILES, if one does before the molecules start. */
export function namedHeader({ rows, width }: Sample): number {
  return rows.slice(0, 30).findIndex(({ fields }, i) => {
    const below = rows[i + 1]?.fields ?? [];
    const overText = (j: number) => !/^[\d.,-]+$/.test(below.at(j - fields.length) ?? '');
    const isWide = fields.length >= Math.max(width - 1, Math.min(width, 2));
    // Rows may run on past their header, as those of BindingDB do.
    const overSmiles = (j: number) => fields.length > 1 && isTelling(below[j]);
    return fields.some((name, j) => {
      const rank = smilesRank(name);
      return rank > 0 && ((isWide && (rank > 1 || overText(j))) || overSmiles(j));
    });
  });
}

/** Whether each of these first words is a fingerprint, and whether nothing else is likely. */
function listsFingerprints(records: readonly string[]): 'surely' | 'perhaps' | undefined {
  const words = records.map((line) => line.split(/[\t ]/, 1)[0]);
  if (words.length === 0 || words.some(({ length }) => length !== words[0].length)) return undefined;
  const spelling = spellingOf(words);
  if (spelling && spelling.digits !== 'hex') return words[0].length >= 32 ? 'surely' : 'perhaps';
  if (spelling?.format === 'pubchem') return 'surely';
  if (!records.every((line) => /^(?:[\da-f]{2})+\t/i.test(line))) return undefined;
  return words[0].length >= 16 && words.some((row) => /\d/.test(row) && /[a-f]|^0/i.test(row)) ? 'surely' : 'perhaps';
}

export async function moleculeFormat(text: TextReader, delimiter: string | undefined): Promise<TextFormat> {
  await text.fillTo(1 << 12, 8);
  const { extension, converted, name } = text.input;
  const all = converted ? [] : text.peekLines(1 << 14);
  const lines = all.map((line) => line.trim()).filter(Boolean);
  const certainly = (format: TextFormat['format']) => ({ format, certain: true });
  if (extension === 'fps' || /^#(FPS1|num_bits=)/.test(lines[0])) return certainly('fps');

  const hasMolblock = all.some((line) => /^M {2}END|^[ \d]{6}.{0,33}V[23]000\s*$/.test(line));
  const unread = UNREAD.slice(0, hasMolblock ? 1 : undefined).find(([start]) => start.test(lines.join('\n')));
  if (unread)
    throw new CoppiceError('UNSUPPORTED', `${name} is ${unread[1]}, which is not read. Convert it to SMILES or SDF.`);
  // A molblock in a cell is closed by a quote, and not by $$$$.
  const inCells = /^[ct]sv$/.test(extension) || /\nM {2}END\s*"/.test(all.join('\n'));
  if (SDF_EXTENSIONS.includes(extension) || (hasMolblock && !inCells)) return certainly('sdf');

  const records = lines.filter((line) => !line.startsWith('#'));
  const fingerprints = listsFingerprints(records);
  if (fingerprints === 'surely') return certainly('fps');

  const starts = records.map((line) => line.split(/\s/, 1)[0]).filter(looksLikeSmiles);
  const listed = !hasMolblock && starts.length >= records.length / 2 && starts.some(isTelling);
  const named = SMILES_EXTENSIONS.includes(extension);
  const sample = await sampleRows(text, delimiter);
  const table = (certain: boolean): TextFormat => ({ format: 'csv', certain, sample });
  const header = namedHeader(sample);
  const found = structureColumns(sample.rows, sample.width).filter((j) =>
    sample.rows.some(({ fields }) => isTelling(fields[j])),
  ).length;
  // Commas and bars also occur in names and in CXSMILES, so beside a list of SMILES they need a header's word.
  const columns = sample.width > 1 && (sample.delimiter !== ' ' || (header >= 0 && found > 1));
  if (columns && (header >= 0 || (delimiter !== undefined && (named || listed)))) return table(true);
  if (listed && !(columns && /^[ct]sv$/.test(extension))) return certainly('smi');
  if (!columns && header < 0 && !found && hasNamesFirst(records)) return certainly('smi');
  if (named && !(found && (columns || !hasNamesFirst(records)))) return certainly('smi');
  if (found || header >= 0 || countBitColumns(sample.rows) >= LEAST_BITS) return table(found > 0 || header >= 0);
  if (fingerprints && extension !== 'tsv') return { format: 'fps', certain: false };
  return !columns && starts.length > 0 ? { format: 'smi', certain: false } : table(false);
}
