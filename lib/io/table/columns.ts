// Decides, for every format alike, which columns are features, which is the label and which holds the ids.
import { featureNames, idRank, isNameColumn } from '../../core/column-names.js';
import type { LeftOutColumn } from '../../core/records.js';
import { chooseIds } from '../ids.js';
import type { Input } from '../input.js';
import { type Column, findColumn, flag, listed, MAX_COLUMNS, quote } from '../options.js';
import { isMissing, isNumber } from './cells.js';
import { tableFormat } from './format.js';
import type { TableSettings } from './options.js';

export interface ColumnInfo {
  name: string;
  /** `whole` is numbers without fractions. `other` is neither numbers nor text. `blank` has neither name nor values. */
  kind: 'number' | 'whole' | 'boolean' | 'text' | 'other' | 'blank';
  /** What it holds, if it is no number and "text" does not say it. */
  holds?: string;
  /** The length of its vectors, if it holds them. In a column of text, they are spelled out. */
  length?: number;
  /** Whether the file marks it as a row index, as pandas and R do. */
  isIndex?: boolean;
  /** Its first cells, if they were looked at. */
  cells?: readonly string[];
}

export interface Feature {
  name: string;
  /** Its position among the file's columns, and that of its first value in a row of the matrix. */
  position: number;
  slot: number;
  /** The length of its vectors, or 0. */
  length: number;
  /** Whether it is read as text, which then becomes codes. */
  coded: boolean;
  /** Whether an option names it. Otherwise its later rows may still show that it is no feature. */
  asked: boolean;
  /** Whether its first rows have no fractions. */
  whole: boolean;
}

/** Positions are among the file's columns. */
export interface Selection {
  names: string[];
  features: Feature[];
  cols: number;
  id: number | undefined;
  label: number | undefined;
  /** The columns to read as text, in the file's order: the ids, the label and the coded features. */
  texts: number[];
  leftOut: LeftOutColumn[];
}

/** Chooses among the columns of a file. */
export type Selector = (infos: ColumnInfo[]) => Selection;

export const defaultName = (position: number) => `x${position}`;
export const isNumeric = (kind: ColumnInfo['kind']) => kind === 'number' || kind === 'whole' || kind === 'boolean';
/** Database drivers and web services often give decimals as strings. */
export const spellsNumbers = ({ kind, cells = [] }: ColumnInfo) =>
  kind === 'text' && cells.some(isNumber) && cells.every((cell) => isMissing(cell) || isNumber(cell));
export const columnsOf = (features: readonly Feature[]) =>
  features.flatMap(({ name, length }) => featureNames(name, length));

/** How surely its name and kind mark a column of ids. Fractions need a telling name. */
export function rankAsId({ name, kind, isIndex, length }: ColumnInfo): number {
  if (length) return 0;
  if (kind === 'text' && isNameColumn(name)) return 1.5;
  const rank = kind === 'blank' || (kind === 'number' && idRank(name) < 2) ? 0 : idRank(name);
  return Math.max(rank, isIndex ? 1 : 0);
}

/** A list of columns with each run `v[0]`, `v[1]`, … that covers a column of vectors replaced by `v`. */
function collapseVectors(wanted: readonly Column[] | undefined, infos: ColumnInfo[]): Column[] | undefined {
  const list = wanted && [...wanted];
  for (const { name, length } of infos) {
    const at = list && length ? list.indexOf(`${name}[0]`) : -1;
    if (at >= 0 && featureNames(name, length).every((each, k) => list?.[at + k] === each))
      list?.splice(at, length as number, name);
  }
  return list;
}

function complete(partial: Omit<Selection, 'cols' | 'texts'>, input: Input): Selection {
  let cols = 0;
  for (const feature of partial.features) {
    feature.slot = cols;
    cols += feature.length || 1;
  }
  if (cols > MAX_COLUMNS) throw input.error(`The table has more than the limit of ${MAX_COLUMNS} columns.`);
  const coded = partial.features.filter((each) => each.coded).map(({ position }) => position);
  const texts = [...new Set([partial.id, partial.label, ...coded])]
    .filter((j) => j !== undefined)
    .sort((a, b) => a - b);
  return { ...partial, cols, texts };
}

export function noFeatures(leftOut: readonly LeftOutColumn[], input: Input): Error {
  const lone = leftOut.length === 1 && leftOut[0].reason === 'text' && tableFormat(input) === 'csv';
  const seen = leftOut.length > 0 ? ` ${describeLeftOut(leftOut)}` : '';
  const advice = lone ? ` If that is several columns, give ${flag('delimiter')}.` : '';
  return input.error(`No column of numbers is left to be a feature.${seen}${advice}`, undefined, 'INVALID_INPUT');
}

export function describeLeftOut(leftOut: readonly LeftOutColumn[]): string {
  const groups = [...new Set(leftOut.map(({ reason }) => reason))].map(
    (reason) => `${listed(leftOut.filter((each) => each.reason === reason).map(({ column }) => column))} (${reason})`,
  );
  return `Left out of the features: ${groups.slice(0, 8).join('; ')}${groups.length > 8 ? '; and more' : ''}.`;
}

export function selectColumns(infos: ColumnInfo[], settings: TableSettings, input: Input): Selection {
  const names = infos.map(({ name }) => name);
  const positions = new Map(names.map((name, j) => [name, j]));
  const finder = (option: string) => (wanted: Column) =>
    (positions.size === names.length ? positions.get(wanted as string) : undefined) ??
    findColumn(names, wanted, option);
  const label = settings.label === undefined ? undefined : finder('label')(settings.label);
  const preferred = collapseVectors(settings.preferred, infos);
  const hasPreferred =
    names.some((name, j) => name !== defaultName(j)) && preferred?.every((name) => positions.has(String(name)));
  const asked = (collapseVectors(settings.columns, infos) ?? (hasPreferred ? preferred : undefined))?.map(
    finder('columns'),
  );
  const automatic = settings.categorical === 'auto';
  // Whoever prefers columns knows better what to say of one that is not there.
  const mayBeThere = (wanted: Column) => !preferred?.includes(wanted) || positions.has(String(wanted));
  const coded = new Set(
    settings.categorical === 'auto' ? [] : settings.categorical?.filter(mayBeThere).map(finder('categorical')),
  );
  const excluded = new Set(settings.exclude?.map(finder('exclude')));
  const named = new Set([...(asked ?? []), ...coded]);

  const ranks = infos.map((info, j) => (j === label || excluded.has(j) || named.has(j) ? 0 : rankAsId(info)));
  const candidates = infos.flatMap(({ cells = [] }, position) =>
    ranks[position] > 0 ? [{ position, rank: ranks[position], cells }] : [],
  );
  const id = settings.idColumn === undefined ? chooseIds(candidates) : finder('idColumn')(settings.idColumn);
  if ((asked && new Set(asked).size < asked.length) || named.has(label as number) || named.has(id as number)) {
    const message = `${flag(asked ? 'columns' : 'categorical')} must name each feature once, and neither the label nor the ids.`;
    throw input.error(message, undefined, 'INVALID_OPTION');
  }

  const free = (asked ? [...named] : [...names.keys()]).filter((j) => j !== label && j !== id && !excluded.has(j));
  const isCoded = (j: number) =>
    coded.has(j) || (automatic && /text|boolean/.test(infos[j].kind) && !infos[j].length && !infos[j].holds);
  const isPlain = (j: number) => named.has(j) || (ranks[j] === 0 && (isNumeric(infos[j].kind) || isCoded(j)));
  // Text such as "[1,2]" may be anything, so it is a feature unasked only if nothing else is.
  const usable = free.some((j) => isPlain(j) && !isCoded(j))
    ? isPlain
    : (j: number) => isPlain(j) || Boolean(infos[j].length);
  const features = free.filter(usable).map((position): Feature => {
    const { name, kind, length = 0 } = infos[position];
    const isText = isCoded(position);
    return {
      name,
      position,
      slot: 0,
      length: isText ? 0 : length,
      coded: isText,
      asked: named.has(position),
      whole: kind === 'whole',
    };
  });
  const reasonOf = (j: number) =>
    ranks[j] > 0
      ? 'ids'
      : infos[j].length
        ? `vectors as text, which ${flag('columns')} can take`
        : spellsNumbers(infos[j])
          ? `numbers as text, which ${flag('columns')} can take`
          : (infos[j].holds ?? 'text');
  const leftOut = free
    .filter((j) => !usable(j) && infos[j].kind !== 'blank')
    .map((j) => ({ column: names[j], reason: reasonOf(j) }));
  if (features.length === 0) throw noFeatures(leftOut, input);
  const suspect = features.find(({ name }) => /^(label|class|target|cluster)$/i.test(name));
  if (suspect && !suspect.asked && label === undefined) {
    input.warn(
      'SUSPECT_DATA',
      `Column ${quote(suspect.name)} is used as a feature. If it is none, give ${flag('label')}.`,
    );
  }
  return complete({ names, features, id, label, leftOut }, input);
}

/** The same choice in a later part, by name. A part with no header, as `split` makes them, goes by position. */
export function selectLike(first: Selection, firstName: string, infos: ColumnInfo[], input: Input): Selection {
  const names = infos.map(({ name }) => name);
  const unnamed = names.every((name, j) => name === defaultName(j));
  const refuse = (message: string) =>
    input.error(`${message} Parts of one input must agree.`, undefined, 'INCOMPATIBLE');
  if (unnamed && names.length !== first.names.length)
    throw refuse(`It has ${names.length} columns, but ${firstName} has ${first.names.length}.`);
  const positions = new Map(names.map((name, j) => [name, j]));
  const follow = (j: number) => {
    const position = unnamed || names[j] === first.names[j] ? j : positions.get(first.names[j]);
    if (position === undefined) throw refuse(`It lacks the column ${quote(first.names[j])} of ${firstName}.`);
    return position;
  };
  const features = first.features.map((feature) => ({ ...feature, position: follow(feature.position) }));
  const [id, label] = [first.id, first.label].map((j) => (j === undefined ? j : follow(j)));
  const known = new Set(first.names);
  const extra = unnamed ? [] : infos.filter(({ name, kind }) => !known.has(name) && kind !== 'blank');
  return complete(
    {
      names,
      features,
      id,
      label,
      leftOut: extra.map(({ name }) => ({ column: name, reason: 'not in the first part' })),
    },
    input,
  );
}
