// Chooses the columns of a table of molecules, by their content as well as by their names.
import { idRank, isNameColumn } from '../../core/column-names.js';
import type { Row } from '../delimited.js';
import { chooseIds, distinctShare } from '../ids.js';
import type { Input } from '../input.js';
import { flag, quote } from '../options.js';
import { isStructureName, isTelling, looksLikeStructure, smilesRank, structureColumns, valuesOf } from './looks.js';
import type { BitFormat } from './options.js';
import { type Spelling, spellingOf } from './ready/spelling.js';

/** The first rows of a table, below its names. */
export interface Survey {
  names: readonly string[];
  rows: readonly Row[];
  /** False if the names are made up. */
  header: boolean;
}

/** `PlateID` and `plate_id` as `plate id`. */
const inWords = (name: string) =>
  name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .replace(/[\W_]+/g, ' ')
    .trim()
    .toLowerCase();

const PART =
  /scaffold|murcko|framework|frag|building ?block|synthon|reagent|substruct|warhead|linker|\b(core|bb ?[\da-d]?|r ?groups?|r\d|template|query|ref(erence)?|salt|solvent)\b/;
const GROUP =
  /\b(plate|well|rack|box|assay|aid|target|protein|uniprot|gene|cell|tissue|doc(ument)?|patent|run|experiment|project|library|source|src|cluster|scaffold|series|bb\d?)(s|id)?\b/;
const WHOLE = /\b(mol(ecule)?|compound|cm?pd|ligand|substance|drug|chembl|zinc|catalog(ue)?|product)\b/;
const REGISTRY =
  /^(pubchem )?(compound )?[cs]id$|^nsc$|^(cat(alog(ue)?)?|reg(istry|istration)?|compound|cm?pd|product) ?(no|num(ber)?|code)$/;

/** Longer text is a sequence or a note. */
const LONGEST_ID = 200;

export const isFingerprintName = (name: string) => /fp|finger|hex|morgan|maccs|\bbits?\b|subskeys/.test(inWords(name));

/** How surely a name marks the ids of molecules. A plate or an assay has an id too, which is never the molecule's. */
export function moleculeIdRank(name: string): number {
  const words = inWords(name);
  if (REGISTRY.test(words)) return 2.5;
  if (GROUP.test(words)) return WHOLE.test(words.replace('chembl', '')) && idRank(name) > 1 ? 2 : 0;
  if (idRank(name) === 2)
    return WHOLE.test(words) ? 2.5 : /\b(activity|record|result|row|vendor|supplier)/.test(words) ? 1.2 : 2;
  return isNameColumn(name) || /^(code|compound|(ligand|drug|product) name)$/.test(words) ? 1.5 : idRank(name);
}

/** The columns that may hold the structures. One that is named for them may begin with many that are blank or bad. */
export function structureCandidates({ names, rows }: Survey): number[] {
  const like = new Set(structureColumns(rows, names.length));
  const found = [...names.keys()].filter((j) => {
    const rank = smilesRank(names[j]);
    const values = like.has(j) || rank > 1 ? valuesOf(rows, j) : undefined;
    if (rank > 1) return values?.length === 0 || values?.some(looksLikeStructure);
    return values && (rank > 0 || values.some(isTelling));
  });
  // A column of single letters, such as Y and N, is no rival to one of real structures.
  const real = found.filter(
    (j) => smilesRank(names[j]) > 1 || valuesOf(rows, j).some((value) => value.length > 1 && looksLikeStructure(value)),
  );
  return real.length > 0 ? real : found;
}

/** The column of structures, or nothing if none is likely. Doubt is an error, or a warning if a name is decisive. */
export function chooseStructures(survey: Survey, input: Input): number | undefined {
  const all = structureCandidates(survey).map((position) => {
    const [name, values] = [survey.names[position], valuesOf(survey.rows, position)];
    const rank = smilesRank(name) || (isStructureName(name) ? 1.5 : 0);
    const length = values.reduce((sum, value) => sum + value.length, 0) / Math.max(1, values.length);
    return { position, name, rank, length, kinds: new Set(values).size, isPart: PART.test(inWords(name)) };
  });
  if (all.length === 0) return undefined;
  type Candidate = (typeof all)[0];
  const advice = `Name the column with ${flag('smilesColumn')}.`;
  const whole = all.some(({ isPart }) => !isPart) ? all.filter(({ isPart }) => !isPart) : all;
  // Scaffolds and building blocks are smaller than their molecules, and repeat.
  const isPartOf = (a: Candidate, b: Candidate) => a.length < b.length && 2 * a.kinds <= b.kinds;
  const mayBePartOf = (a: Candidate, b: Candidate) =>
    2 * a.kinds <= b.kinds || (1.25 * a.length < b.length && b.length < 200);
  const left = whole.filter((each) => each.rank > 1.5 || !whole.some((other) => isPartOf(each, other)));
  const [best, ...others] = left.sort((a, b) => b.rank - a.rank);
  // A "Structure" beside a "…_smiles" is the same molecule in another form, or else as good a candidate.
  const rivals = others.filter((other) => other.rank === best.rank || mayBePartOf(best, other));
  if (rivals.some((other) => other.rank === best.rank || best.rank <= 1)) {
    const both = [best, ...rivals].slice(0, 5).map(({ name }) => quote(name));
    throw input.error(`Columns ${both.join(' and ')} may each hold the SMILES. ${advice}`);
  }
  if (rivals.length > 0 || best.isPart) {
    const doubt = best.isPart ? 'is named like a part of a molecule' : `may hold parts of ${quote(rivals[0].name)}`;
    input.warn(
      'SUSPECT_DATA',
      `The structures are read from ${quote(best.name)}, which ${doubt}. If it is the wrong one, give ${flag('smilesColumn')}.`,
    );
  }
  return best.position;
}

/** What is left to try when nothing is likely: a column that is named for SMILES, or one of very short ones. */
export function lastResort({ names, rows }: Survey): number | undefined {
  const named = [...names.keys()].filter((j) => smilesRank(names[j]) > 0);
  const found = named.length > 0 ? named : structureColumns(rows, names.length);
  return found.length === 1 ? found[0] : undefined;
}

/** The columns of fingerprints in one word. Hex and short strings of bits are also hashes and numbers, unless so named. */
export function spelledColumns({ names, rows }: Survey, asked?: BitFormat): [position: number, Spelling][] {
  return names.flatMap((name, j): [number, Spelling][] => {
    const words = valuesOf(rows, j);
    const spelling = words.some(({ length }) => length > 7) ? spellingOf(words, asked) : undefined;
    const isWide = spelling && spelling.width >= (spelling.digits === 'binary' ? 32 : 65);
    return spelling && (isWide || isFingerprintName(name)) ? [[j, spelling]] : [];
  });
}

/**
 * The column of ids. A molecule may have many rows, one for each assay, so ids need be distinct only among the rows
 * that differ in `subject`, the column of structures.
 */
export function chooseMoleculeIds(
  { names, rows, header }: Survey,
  subject: number | undefined,
  label: number | undefined,
): number | undefined {
  const byMolecule = new Map(rows.map((row, i) => [subject === undefined ? i : row.fields[subject], row]));
  byMolecule.delete('');
  const judged = byMolecule.size > 1 ? [...byMolecule.values()] : rows;
  const columns = [...names.keys()]
    .filter((j) => j !== subject && j !== label)
    .map((position) => ({ position, cells: judged.map(({ fields }) => fields[position]?.trim() ?? '') }))
    .filter(({ cells }) => 2 * cells.filter((cell) => /[=(\n]/.test(cell) && isTelling(cell)).length < cells.length);
  // Without names, a column of measurements must not be taken for the ids.
  if (!header) {
    const plain = columns.filter(({ cells }) => !cells.some((cell) => /^-?\d*[.,]\d+$/.test(cell)));
    const distinct = plain.find(({ cells }) => distinctShare(cells) >= 0.9);
    return distinct?.position ?? chooseIds(plain.map((column) => ({ ...column, rank: 2 })));
  }
  const rankOf = (j: number) => (names[j] === '' && j === 0 ? 1 : moleculeIdRank(names[j]));
  const named = columns.map((column) => ({ ...column, rank: rankOf(column.position) })).filter(({ rank }) => rank > 0);
  const isDistinctText = ({ position, cells }: (typeof columns)[0]) =>
    !GROUP.test(inWords(names[position])) &&
    cells.length > 1 &&
    distinctShare(cells) === 1 &&
    cells.every(
      (cell) =>
        cell.length <= LONGEST_ID &&
        /\p{L}/u.test(cell) &&
        !/^(InChI=|\[[\d-])/.test(cell) &&
        Number.isNaN(Number(cell)),
    );
  const best = chooseIds(named);
  const isDistinct = named.some(({ position, cells }) => position === best && distinctShare(cells) > 0.5);
  return isDistinct ? best : (columns.find(isDistinctText)?.position ?? best);
}
