// Records as CSV or TSV with a header line, or as a JSON array of objects.
import type { InputRecord, RecordLayout } from '../../io/originals/record.js';
import { type CarriedColumns, carriedColumns, type Dialect, type Shape } from './dialect.js';

/** A spreadsheet runs a cell that begins so. A leading ' makes it text. */
export const looksLikeFormula = (text: string): boolean => /^[=+\-@\t\r]/.test(text);

/** In the input's own columns, a signed number stays a number, and a lone sign is harmless. */
const isSignOrNumber = (text: string) =>
  /^[+-](\d[\d.,]*|[.,]\d+|inf|infinity)?(?:(?<=\d)e[+-]?\d+|(?<=\d)%)?$/i.test(text);

export function delimited(shape: Shape, delimiter: string): Dialect {
  const { columns, carried, guard } = shape;
  // A semicolon or a tab starts a new cell in some spreadsheets, and that cell could be a formula.
  const special = delimiter === ',' ? /[",;\t\r\n]/ : delimiter === ';' ? /[";\t\r\n]/ : /["\t\r\n]/;
  const quoted = (text: string) => (special.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const cell = (text: string) => quoted(guard && looksLikeFormula(text) && !isSignOrNumber(text) ? `'${text}` : text);
  const leads = columns.map((_, i) => (i > 0 ? delimiter : ''));
  const lead = columns.length > 0 ? delimiter : '';
  let theirs: CarriedColumns;

  /** How many leading cells of a file's plain lines to pass over for the rest to be just the carried ones, or -1. */
  let known: { layout?: RecordLayout; skipped: number } = { skipped: -1 };
  /** All that follows the command's own fields, where the line can be taken as it is. */
  const plainPart = ({ plain, layout }: InputRecord): string | undefined => {
    if (plain === undefined) return undefined;
    if (layout !== known.layout) {
      const places = carried?.originals.placesIn(layout) ?? [];
      const skipped = layout.names.length - theirs.kept.length;
      known = {
        layout,
        skipped: skipped <= 1 && theirs.kept.every((j, k) => places[j] === k + skipped) ? skipped : -1,
      };
    }
    if (known.skipped < 0) return undefined;
    const own = layout.delimiter as string;
    const part = known.skipped === 0 ? lead + plain : plain.slice(plain.indexOf(own) + 1 - lead.length);
    return own === delimiter ? part : part.replaceAll(own, delimiter);
  };

  return {
    header() {
      theirs = carriedColumns(shape);
      if (carried?.isCopy && !carried.originals.layouts.some(({ hasHeader }) => hasHeader)) return '';
      return `${[...columns, ...theirs.names.map(cell)].join(delimiter)}\n`;
    },
    text: (column, value) => leads[column] + quoted(guard && looksLikeFormula(value) ? `'${value}` : value),
    literal: (column, value) => leads[column] + (value ?? ''),
    record(fields, own) {
      if (!own || theirs.kept.length === 0) return `${fields}\n`;
      return fields + (plainPart(own) ?? `${lead}${theirs.cellsOf(own).map(cell).join(delimiter)}\n`);
    },
  };
}

export function json(shape: Shape): Dialect {
  const leads = shape.columns.map((name, i) => `${i > 0 ? ',' : ''}"${name}":`);
  let [theirs, keys, records]: [CarriedColumns | undefined, string[], number] = [undefined, [], 0];
  return {
    header() {
      theirs = carriedColumns(shape);
      // An object cannot have a key twice.
      keys = theirs.names.map((name, k, all) => JSON.stringify(all.indexOf(name) < k ? `${name}_${k}` : name));
      return '[';
    },
    text: (column, value) => leads[column] + JSON.stringify(value),
    literal: (column, value) => leads[column] + (value ?? null),
    record(fields, own) {
      const more = own ? theirs?.cellsOf(own).map((cell, k) => `,${keys[k]}:${JSON.stringify(cell)}`) : undefined;
      return `${records++ > 0 ? ',' : ''}\n{${fields}${more?.join('') ?? ''}}`;
    },
    footer: '\n]\n',
  };
}
