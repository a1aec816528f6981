// Numbers and names as a reader wants them. Intl is avoided: it takes longer to start than a search does.

/** A whole number with its thousands apart. */
export const count = (value: number): string => String(value).replace(/\B(?=(\d{3})+$)/g, ',');

/** "1 row", "2,000 rows". */
export const counted = (value: number, noun: string, plural = `${noun}s`): string =>
  `${count(value)} ${value === 1 ? noun : plural}`;

/** A measured value, to four significant digits or to the unit. */
export function figure(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  const size = Math.abs(value);
  if (size >= 1e12 || (size > 0 && size < 1e-4)) return value.toExponential(2);
  return size >= 1000 ? count(Math.round(value)) : String(Number(value.toPrecision(4)));
}

export function percent(share: number): string {
  return share > 0 && share < 0.001 ? '<0.1%' : `${Number((100 * share).toFixed(1))}%`;
}

export const shorten = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;

/** A line of a table of settings or figures. */
export interface Fact {
  name: string;
  value: string;
  hint?: string;
}
