// Decides, for every format alike, which columns are features, which is the label and which holds the ids.
import { idRank, isNameColumn } from '../delimited.js';
import type { Input } from '../input.js';
import { findColumn, flag, quote } from '../options.js';
import type { TableSettings } from './options.js';

export interface ColumnInfo {
  name: string;
  /** `whole` is numbers without fractions, which alone may be ids. `blank` has neither name nor values. */
  kind: 'number' | 'whole' | 'text' | 'blank';
  /** Whether the file marks it as a row index, as pandas and R do. */
  isIndex?: boolean;
}

/** Positions among the file's columns. */
export interface Selection {
  features: number[];
  id: number | undefined;
  label: number | undefined;
  ignored: string[];
}

/** Some consecutive rows of a table. `values` is valid only until the next piece is asked for. */
export interface Piece {
  values: Float32Array | Float64Array;
  rows: number;
  /** False if every value is known to be finite. A missing one is NaN. */
  gaps: boolean;
  ids?: string[];
  labels?: string[];
  /** The line of a row, in a text file. */
  lineOf?(row: number): number;
  /** The likely number of rows in the whole table, or 0. */
  forecast: number;
}

/** A table whose columns are settled, and whose rows are yet to come. */
export interface OpenTable {
  columns: string[];
  ignored: string[];
  float32: boolean;
  pieces: AsyncIterable<Piece>;
  close?(): void;
}

export const defaultName = (position: number) => `x${position}`;

function rankAsId({ name, kind, isIndex }: ColumnInfo): number {
  if (kind === 'text' && isNameColumn(name)) return 1.5;
  const rank = kind === 'blank' || (kind === 'number' && idRank(name) < 2) ? 0 : idRank(name);
  return Math.max(rank, isIndex ? 1 : 0);
}

const listed = (names: string[]) => names.slice(0, 8).map(quote).join(', ') + (names.length > 8 ? ' and more' : '');

export function selectColumns(infos: ColumnInfo[], settings: TableSettings, input: Input): Selection {
  const names = infos.map(({ name }) => name);
  const positions = new Map(names.map((name, j) => [name, j]));
  const finder = (option: string) => (wanted: string | number) =>
    (positions.size === names.length ? positions.get(wanted as string) : undefined) ??
    findColumn(names, wanted, option);
  const label = settings.label === undefined ? undefined : finder('label')(settings.label);
  const hasPreferred =
    names.some((name, j) => name !== defaultName(j)) &&
    settings.preferred?.every((name) => positions.has(String(name)));
  const asked = (settings.columns ?? (hasPreferred ? settings.preferred : undefined))?.map(finder('columns'));
  const excluded = new Set(settings.exclude?.map(finder('exclude')));
  const spoken = new Set([label, ...excluded, ...(asked ?? [])]);

  const ranks = infos.map((info, j) => (spoken.has(j) ? 0 : rankAsId(info)));
  const best = ranks.reduce((a, b) => Math.max(a, b), 0);
  const found = best > 0 ? ranks.indexOf(best) : undefined;
  const id = settings.idColumn === undefined ? found : finder('idColumn')(settings.idColumn);

  const free = (asked ?? [...names.keys()]).filter((j) => j !== label && j !== id && !excluded.has(j));
  if (asked && (new Set(asked).size < asked.length || asked.some((j) => j === label || j === id))) {
    const message = `${flag('columns')} must name each feature once, and neither the label nor the ids.`;
    throw input.error(message, undefined, 'INVALID_OPTION');
  }
  const usable = (j: number) => asked !== undefined || (ranks[j] === 0 && /number|whole/.test(infos[j].kind));
  const features = free.filter(usable);
  const ignored = free.filter((j) => !usable(j) && infos[j].kind !== 'blank').map((j) => names[j]);
  if (features.length === 0) {
    const seen = ignored.length > 0 ? ` Text or ids fill ${listed(ignored)}: check ${flag('delimiter')}.` : '';
    throw input.error(`No column of numbers is left to be a feature.${seen}`, undefined, 'INVALID_INPUT');
  }
  if (ignored.length > 0) input.warn('IGNORED_COLUMN', `Left out of the features, as text or ids: ${listed(ignored)}.`);
  const suspect = features.find((j) => /^(label|class|target|cluster)$/i.test(names[j]));
  if (suspect !== undefined && !asked && label === undefined) {
    input.warn(
      'SUSPECT_DATA',
      `Column ${quote(names[suspect])} is used as a feature. If it is none, give ${flag('label')}.`,
    );
  }
  return { features, id, label, ignored };
}
