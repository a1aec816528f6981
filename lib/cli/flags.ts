// Flags that several commands share, and the reading of their values. Ranges and defaults are the library's to check.
import { InvalidArgumentError, Option } from 'commander';

export const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

export function decimal(text: string): number {
  if (!DECIMAL.test(text)) throw new InvalidArgumentError('Expected a number.');
  return Number(text);
}

export function wholeFrom(least: number): (text: string) => number {
  return (text) => {
    if (DECIMAL.test(text) && Number.isSafeInteger(Number(text)) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Expected a whole number of at least ${least}.`);
  };
}

/** Seconds, as the milliseconds that the library takes. */
export function milliseconds(least: number, most: number): (seconds: string) => number {
  return (text) => {
    const seconds = decimal(text);
    if (seconds >= least && seconds <= most) return Math.round(1000 * seconds);
    throw new InvalidArgumentError(`Expected ${least} to ${most} seconds.`);
  };
}

/** A size such as 512M or 4GB, in powers of 1024. */
export function bytes(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)\s*([kmgt]?)i?b?$/i.exec(text) ?? [];
  if (amount === undefined) throw new InvalidArgumentError('Expected a size such as 512M or 4G.');
  return Math.floor(Number(amount) * 1024 ** (unit ? 'kmgt'.indexOf(unit.toLowerCase()) + 1 : 0));
}

export const commaList = (text: string, earlier: string[] = []): string[] => [...earlier, ...text.split(',')];
export const repeated = (text: string, earlier: string[] = []): string[] => [...earlier, text];

/** A flag with a value that `read` parses, or that is one of a list. */
export function flag(
  name: string,
  description: string,
  read?: readonly string[] | ((text: string, earlier: never) => unknown),
): Option {
  const option = new Option(name, description);
  if (read === undefined) return option;
  return typeof read === 'function' ? option.argParser(read as (text: string) => unknown) : option.choices(read);
}

export const outFlag = (what: string): Option =>
  flag('-o, --out <file>', `write ${what} here, gzipped if the name ends in .gz (default: standard output)`);

export const guardFlag = (): Option =>
  flag('--no-formula-guard', "do not put ' before text that a spreadsheet would take for a formula");

/** For a command that writes rows of its input. */
export const recordFlags = (whose = "the input's"): Option[] => [
  flag('--with-columns <all|a,b,...>', `add ${whose} columns or SDF fields`, commaList),
  flag('--out-format <name>', "default: by the name of --out, or csv. smi, sdf and fps hold the input's own records", [
    'csv',
    'tsv',
    'smi',
    'sdf',
    'fps',
  ]),
];

export const commonFlags = (): Option[] => [
  flag('--json', 'write JSON, on standard error too'),
  flag('--threads <n>', 'threads to use (default: all cores)', wholeFrom(1)),
  flag('-q, --quiet', 'show no progress and no summary'),
];

const delimiter = (text: string) => ({ tab: '\t', '\\t': '\t', space: ' ' })[text] ?? text;

export const fileFlags = (): Option[] => [
  flag('--format <name>', 'fps, smi, sdf, csv, json, xlsx, npy, arrow or parquet (default: detected)'),
  flag('--id-column <column>', 'the column or SDF field of ids (default: found by name and content)'),
  flag('--delimiter <character>', 'between fields; also "tab" or "space" (default: detected)', delimiter),
  flag('--header', 'the first line names the columns (default: detected)'),
  flag('--no-header', 'the first line is data'),
  flag('--skip-lines <n>', 'lines above the header or the data (default: detected)', wholeFrom(0)),
  flag('--encoding <name>', 'such as utf-8, utf-16le or latin1 (default: detected)'),
  flag('--sheet <name>', 'the sheet of a workbook, or its position from 0 (default: the first)'),
  flag('--max-unpacked <size>', 'the most that an archive or workbook may unpack to in memory (default: 1G)', bytes),
];

export const moleculeFlags = (): Option[] => [
  flag('--type <name>', 'morgan (default), ecfp4, ecfp6, path, maccs, atom-pair or torsion'),
  flag('--bits <n>', 'the width (default: 2048)', wholeFrom(1)),
  flag('--morgan-radius <n>', 'the radius of a Morgan fingerprint (default: 2)', wholeFrom(0)),
  flag('--parent', 'fingerprint the parent compound: no counter-ions or solvents, and neutralised'),
  flag('--smiles-column <column>', 'the column of SMILES (default: found by name and content)'),
  flag('--fingerprint-column <column>', 'the column or SDF field of ready-made fingerprints, or a run such as "FP*"'),
  flag(
    '--bit-format <name>',
    'of ready-made fingerprints: unpacked, counts, packed, fps or pubchem (default: detected)',
  ),
  flag('--strict', 'fail on a molecule that does not parse (default: report and skip it)'),
  flag(
    '--time-limit <seconds>',
    'the most that RDKit may take over one molecule (default: 5)',
    milliseconds(0.001, 86_400),
  ),
  flag('--engine <name>', 'auto (default) leaves to RDKit only what the native code declines; or rdkit'),
];

export const tableFlags = (): Option[] => [
  flag('--columns <a,b,...>', 'the features (default: all columns of numbers but ids and the label)', commaList),
  flag('--exclude <a,b,...>', 'columns to leave out', commaList),
  flag('--missing <what>', 'for a missing value: error (default), drop its row, or mean (or the commonest category)'),
  flag('--categorical <a,b,...|auto>', 'columns of categories; auto takes yes/no, and text of few kinds', (text) =>
    text === 'auto' ? text : commaList(text),
  ),
  flag('--decimal <mark>', '"." or "," (default: detected)'),
];

/** An index keeps no preparation, so it takes the values as they are. */
export const vectorFlags = (): Option[] => [
  ...tableFlags().filter(({ long }) => long !== '--missing' && long !== '--categorical'),
  flag('--missing <what>', 'for a missing value: error (default), or drop its row', ['error', 'drop']),
];

export const standardizeFlag = (): Option => flag('--standardize', 'scale each column to mean 0 and variance 1');

export const labelFlag = (): Option =>
  flag('--label <column>', 'known classes: left out of the features, and compared with the clusters');
