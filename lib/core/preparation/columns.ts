// What a preparation knows of each column, and how a column's values become features and come back.
import {
  boolean,
  type Check,
  check,
  finite,
  integer,
  listOf,
  objectOf,
  oneOf,
  optional,
  positive,
  strings,
  text,
} from '../options.js';
import type { LeftOutColumn } from '../records.js';

/** What was learned of one column of the table. */
export interface PreparedColumn {
  readonly name: string;
  /** For numbers. A model that was fitted without `prepare` knows only the name. */
  readonly mean?: number;
  /** Of the population, once gaps are filled in. A constant column has 1. */
  readonly deviation?: number;
  /** For categories: all that were seen, sorted. Each becomes a feature that is 1 in its rows and 0 in the others. */
  readonly categories?: readonly string[];
  /** The category with the most rows, which fills in a gap. */
  readonly commonest?: string;
  /** How many values of the training table were filled in. */
  readonly filled?: number;
}

/** A preparation as plain data. */
export interface PreparationJSON {
  readonly columns: readonly PreparedColumn[];
  readonly standardize: boolean;
  readonly missing: 'error' | 'mean';
  readonly unseen: 'ignore' | 'error';
  readonly leftOut: readonly LeftOutColumn[];
  readonly warnings: readonly string[];
}

/** @internal Where one column of the prepared matrix comes from. */
export interface Feature {
  readonly column: PreparedColumn;
  /** The column's place among those of the table. */
  readonly place: number;
  /** Set if the feature is the indicator of a category. */
  readonly category?: string;
}

/** @internal */
export const featuresOf = (columns: readonly PreparedColumn[]): Feature[] =>
  columns.flatMap(
    (column, place) => column.categories?.map((category) => ({ column, place, category })) ?? { column, place },
  );

/** @internal */
export const featureName = ({ column, category }: Feature): string =>
  category === undefined ? column.name : `${column.name}=${category}`;

/** @internal Whether a column's categories are the two that booleans have. */
export const isYesNo = ({ categories }: PreparedColumn): boolean =>
  categories?.every((category) => category === 'true' || category === 'false') === true;

const YES_NO = new Map([
  ['true', 'true'],
  ['1', 'true'],
  ['false', 'false'],
  ['0', 'false'],
]);

/** @internal The category that some text stands for. Databases, spreadsheets and Python each spell booleans their own way. */
export function spelledAsIn(column: PreparedColumn, value: string): string {
  return /^(true|false)$/i.test(value) || isYesNo(column) ? (YES_NO.get(value.toLowerCase()) ?? value) : value;
}

const column = objectOf({
  name: text,
  mean: optional(finite),
  deviation: optional(positive),
  categories: optional(strings),
  commonest: optional(text),
  filled: optional(integer(0)),
});

const shape = objectOf({
  columns: listOf(column),
  standardize: boolean,
  missing: oneOf(['error', 'mean']),
  unseen: oneOf(['ignore', 'error']),
  leftOut: listOf(objectOf({ column: text, reason: text })),
  warnings: strings,
});

/** @internal Checks what a file holds. */
export const preparationJSON: Check<PreparationJSON> = (value, name) => {
  const json = shape(value, name);
  const isWhole = ({ mean, deviation, categories, commonest }: PreparedColumn) =>
    categories
      ? categories.includes(commonest as string)
      : (mean !== undefined || (json.missing === 'error' && !json.standardize)) &&
        (deviation !== undefined || !json.standardize);
  return check<PreparationJSON>('all that its steps need', () => json.columns.every(isWhole))(json, name);
};
