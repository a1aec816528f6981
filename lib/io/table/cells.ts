// What the text of a field means. The addon parses plain numbers; every other spelling is settled here.

export type Decimal = '.' | ',';

const MISSING =
  /^(|na|n\/a|[+-]?nan|null|none|nil|missing|<na>|#n\/a|#(div\/0!|value!|ref!|name\?|num!|null!)|[?.–—-]|--|\\N)$/i;
/** "None" and "-" are often real categories. */
const MISSING_CATEGORY = /^(|NA|N\/A|n\/a|NaN|nan|null|NULL|<NA>|#N\/A|\?|\\N)$/;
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
export const isMissingCategory = (cell: string) => MISSING_CATEGORY.test(cell);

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

/** The number of values in a vector such as `[1,2]`, `{1,2}` or `[1 2]`, judged by its form and its first value. */
export function vectorLength(cell: string): number | undefined {
  if (
    !/^[[{]\s*([+-]?\.?\d[\d.eE+-]*|null|nan|true|false)[\s,\]}]/i.test(cell) ||
    !/[\]}]$/.test(cell) ||
    /["':[]/.test(cell.slice(1))
  )
    return undefined;
  return cell
    .slice(1, -1)
    .trim()
    .split(cell.includes(',') ? ',' : /\s+/).length;
}

const VECTORS_JUDGED = 9;

/** The commonest length among the first cells, if most are vectors. */
export function commonLength(cells: readonly string[]): number | undefined {
  const lengths = cells
    .filter((cell) => !isMissing(cell) && cell !== '[]')
    .slice(0, VECTORS_JUDGED)
    .map(vectorLength);
  return commonest(lengths);
}

/** The first of the values that occur most often. */
export function commonest<T>(values: readonly T[]): T | undefined {
  const counts = values.map((value) => values.filter((other) => other === value).length);
  return values[counts.indexOf(Math.max(...counts))];
}

/** Weighs the cells of a column that are no numbers. A few are faults in a feature; many, or codes, make it text. */
export class WordTally {
  private words = 0;
  private decorated = 0;
  private codes = false;
  private varied = false;
  private firstWord: string | undefined;
  private firstLetter: string | undefined;

  /** The column's own name is no evidence, but a header that is repeated. */
  constructor(private readonly name?: string) {}

  add(cell: string): void {
    if (cell === this.name || cell.length > LONGEST_JUDGED) {
      this.words += Number(cell !== this.name);
      return;
    }
    // 12B and PC 17 are codes, and so are 12a beside 3b. But 5 GB is a number with its unit, as are 5m and 6m.
    const letter = /^\d+([a-z])$/.exec(cell)?.[1];
    this.firstLetter ??= letter;
    this.codes ||= letter
      ? letter !== this.firstLetter
      : /^(?![\d.]+ |\d+\.\d)(?=.*\d)(?=.*[A-Z])[\w/ .#-]+$/.test(cell);
    if (resemblesNumber(cell)) this.decorated++;
    else {
      this.words++;
      this.firstWord ??= cell;
      this.varied ||= cell !== this.firstWord;
    }
  }

  /** Whether words are most of the column. One may be its name, so it does not count. */
  prevails(numbers: number): boolean {
    const rest = numbers + this.decorated;
    return rest === 0 ? this.words > 0 : this.words - 1 > rest;
  }

  /** Whether the column is text, given how many numbers it has, and whether they are all whole. */
  outweighs(numbers: number, whole: boolean): boolean {
    const share = this.words / (this.words + this.decorated + numbers);
    if (this.prevails(numbers) || (this.codes && (whole || numbers === 0))) return true;
    return (this.varied && share >= (whole ? 0.02 : 0.1) && this.words > 2) || (this.words >= 10 && share >= 0.25);
  }
}
