// What every reader takes, and how a reader names an option in a message.
import { CoppiceError } from '../core/errors.js';
import { type RunOptions, runSchema } from '../core/jobs.js';
import { boolean, callback, check, integer, optional, type Parsed, suggest } from '../core/options.js';

/** The most that a line, a quoted field or an SDF record may hold. */
export const MAX_LINE_BYTES = 16 << 20;
export const MAX_COLUMNS = 65_536;

/** A column's name, or its position counted from 0. */
export type Column = string | number;

/** Something that a reader left out or assumed. Later versions may add codes. */
export interface ReadWarning {
  code:
    | 'SKIPPED_MOLECULE'
    | 'SKIPPED_LINES'
    | 'DROPPED_ROWS'
    | 'IGNORED_COLUMN'
    | 'SUSPECT_DATA'
    | 'GUESSED_ENCODING'
    | 'SKIPPED_FILE';
  message: string;
  /** The line of the file, counted from 1. */
  line?: number;
}

/** @internal For a caller that must find each row's record again. */
export interface RecordWatch {
  /** Hears of each record that gives no row, by its number among the records of all the files. */
  onDrop?: (record: number) => void;
  /** Hears the name of the column of ids. */
  onIdColumn?: (name: string) => void;
}

/** What every reader takes. Progress counts the bytes of the file. */
export interface ReadOptions extends RunOptions {
  /** Any label that `TextDecoder` knows. By default UTF-8, UTF-16 and Latin-1 are told apart. */
  encoding?: string;
  /** The character between fields; a space stands for any run of blanks. By default it is detected. */
  delimiter?: string;
  /** Whether a line of column names comes first. By default it is detected. */
  header?: boolean;
  /** How many lines stand above the header or the data. By default a title is detected. */
  skipLines?: number;
  /** The column of ids, or the SDF data field. By default it is found by its name and its content. */
  idColumn?: Column;
  /** The column, or SDF data field, to return as `labels`. */
  label?: Column;
  /** The sheet of a workbook, by its name or its position from 0. By default, the first that is not hidden. */
  sheet?: string | number;
  /** The most bytes that a compressed file, an archive or a workbook may unpack to in memory. Default 1 GiB. */
  maxUnpacked?: number;
  /** Hears what was left out or assumed. Without it, skipped molecules and doubts become process warnings. */
  onWarning?: (warning: ReadWarning) => void;
}

export const isColumn = (value: unknown) =>
  typeof value === 'string' || (Number.isInteger(value) && Number(value) >= 0);
export const column = check<Column>('a column name or position', isColumn);

function isEncoding(label: unknown): boolean {
  try {
    return typeof label === 'string' && Boolean(new TextDecoder(label));
  } catch {
    return false;
  }
}

const isDelimiter = (value: unknown) => typeof value === 'string' && /^[\t -~]$/.test(value) && !/["\w.+-]/.test(value);

export const readSchema = {
  ...runSchema,
  encoding: optional(check<string>("an encoding such as 'utf-8' or 'windows-1251'", isEncoding)),
  delimiter: optional(check<string>("one character such as ',', ';' or a tab", isDelimiter)),
  header: optional(boolean),
  skipLines: optional(integer(0)),
  idColumn: optional(column),
  label: optional(column),
  sheet: optional(check<string | number>('a name or a position', isColumn)),
  maxUnpacked: optional(check<number>('a number of bytes above 0', (bytes) => typeof bytes === 'number' && bytes > 0)),
  onWarning: optional(callback<(warning: ReadWarning) => void>()),
  onDrop: optional(callback<(record: number) => void>()),
  onIdColumn: optional(callback<(name: string) => void>()),
};

export type ReadSettings = Parsed<typeof readSchema>;

/** An option as both kinds of user know it: "idColumn (--id-column)". */
export function flag(option: string, value?: string): string {
  const long = `--${option.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  return value === undefined ? `${option} (${long})` : `${option}: '${value}' (${long} ${value})`;
}

export const HEADER_CHOICE = 'header: true (--header) or header: false (--no-header)';

/** A piece of a file, short and printable, for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

/** The first few of some names, for a message. */
export const listed = (names: readonly string[]) =>
  names.slice(0, 8).map(quote).join(', ') + (names.length > 8 ? ' and more' : '');

/** The position of the column that `option` asks for. Digits that name no column count as a position. */
export function findColumn(names: readonly string[], wanted: Column, option: string): number {
  const name = String(wanted).trim().normalize();
  const spellings = [(text: string) => text.normalize(), (text: string) => text.normalize().toLowerCase()];
  for (const spell of typeof wanted === 'string' ? spellings : []) {
    const found = names.flatMap((each, j) => (spell(each) === spell(name) ? [j] : []));
    if (found.length === 1) return found[0];
    if (found.length > 1) {
      const advice = `Give ${flag(option)} one of the positions ${found.slice(0, 10).join(', ')}.`;
      throw new CoppiceError('INVALID_OPTION', `${found.length} columns are named ${quote(name)}. ${advice}`);
    }
  }
  if (/^\d+$/.test(name) && Number(name) < names.length) return Number(name);
  const known = names.slice(0, 50).map((each) => each.slice(0, 60));
  throw new CoppiceError('INVALID_OPTION', `No column ${quote(name)} for ${flag(option)}.${suggest(name, known)}`);
}

const MOST_PROCESS_WARNINGS = 10;
const SHOWN_IN_THE_RESULT: readonly ReadWarning['code'][] = ['IGNORED_COLUMN', 'DROPPED_ROWS'];

/** The listener of one call that was given none. */
export function processWarnings(): (warning: ReadWarning) => void {
  let count = 0;
  return ({ code, message }) => {
    if (SHOWN_IN_THE_RESULT.includes(code) || ++count > MOST_PROCESS_WARNINGS) return;
    const more = count === MOST_PROCESS_WARNINGS ? ' Pass onWarning to hear of any more.' : '';
    process.emitWarning(message + more, { type: 'CoppiceWarning', code });
  };
}
