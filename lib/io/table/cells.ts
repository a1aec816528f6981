// What the text of a field means. The addon parses plain numbers; every other spelling is settled here.

export type Decimal = '.' | ',';

const MISSING =
  /^(|na|n\/a|[+-]?nan|null|none|nil|missing|<na>|#n\/a|#(div\/0!|value!|ref!|name\?|num!|null!)|[?.–—-]|--)$/i;
const INFINITE = /^[+-]?(inf|infinity|∞)$/i;
const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = { '.': /^[+-]?[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?$/, ',': /^[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?$/ };
/** A number with a currency, a unit or an accountant's sign. */
const DECORATED = /^[(<>~≈]?[+-]?\p{Sc}? ?[+-]?\d[\d.,' ]{0,40}(\p{Sc}|%|\)|-|[\p{L}°µ/]{1,8}\d?)?$/u;
const DATE = /^\d{1,4}\.\d\d?\.(\d{4}|\d\d)$/;
const LONGEST_JUDGED = 400;

/** Full-width digits, no-break spaces and the typographic minus become their plain forms. */
const plainForm = (cell: string) => cell.normalize('NFKC').replace('−', '-').trim();

export const isMissing = (cell: string) => MISSING.test(cell);

/**
 * The value of a field: NaN if it is missing, undefined if it is no number. Digit grouping is understood only when
 * the decimal mark is `certain`, for otherwise 1,234 has two readings.
 */
export function parseCell(cell: string, decimal: Decimal, certain: boolean): number | undefined {
  if (cell.length > LONGEST_JUDGED) return undefined;
  let text = plainForm(cell);
  if (isMissing(text)) return Number.NaN;
  if (INFINITE.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  if (/^(true|false)$/i.test(text)) return Number(text.length === 4);
  if (GROUPED[decimal].test(text) && (certain || !text.includes(decimal === '.' ? ',' : '.'))) {
    text = text.replace(decimal === '.' ? /[, '’]/g : /[. '’]/g, '');
  }
  if (decimal === ',' && text.includes('.')) return undefined;
  if (decimal === ',') text = text.replace(',', '.');
  return PLAIN.test(text) ? Number(text) : undefined;
}

/** Whether a field is a number under either decimal mark. */
export function isNumber(cell: string): boolean {
  if (PLAIN.test(cell)) return true;
  return !Number.isNaN(parseCell(cell, '.', true) ?? parseCell(cell, ',', true) ?? Number.NaN);
}

/** Whether a field is meant as a number. A column of "5 kg" must be refused, not quietly left out as text. */
export function resemblesNumber(cell: string): boolean {
  return isNumber(cell) || (cell.length < LONGEST_JUDGED && DECORATED.test(plainForm(cell)) && !DATE.test(cell));
}

/** The mark that a field proves, or 'either' for such as 1,234 and 1.234. */
export function decimalOf(cell: string): Decimal | 'either' | undefined {
  const mark = /([.,])[^.,]*$/.exec(cell)?.[1] as Decimal | undefined;
  if (!mark || !isNumber(cell)) return undefined;
  const other = mark === '.' ? ',' : '.';
  if (parseCell(cell, mark, true) === undefined) return other;
  return parseCell(cell, other, true) === undefined ? mark : 'either';
}
