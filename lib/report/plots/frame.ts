// What the plots share: the outer element, colours, scales and axes.
import { type Content, type Markup, markup } from '../markup.js';

export const INK = '#1f2933';
export const MUTED = '#66727f';
export const RULE = '#e3e7eb';
export const NOISE = '#b8bfc6';

const COLORS = [
  ...['#2f6fb7', '#e8802a', '#2f9e62', '#d1434a', '#8a5cc2', '#17a2b0', '#d85fa8', '#9a6a45', '#b0a41c', '#24457a'],
  ...['#72b83e', '#a02c5a', '#e8b00f', '#5aa7e8', '#1c6b55', '#f07c6c', '#5b3d94', '#b5500e', '#4fc3a1', '#6b7a2a'],
];
const TINTS = ['#a3c1e3', '#f3c39a', '#a3d4b8', '#eaabae', '#c9b5e3', '#9ad5db', '#edb7d8', '#d0bba9', '#dad58f'];

/** How many of the largest clusters have a colour to themselves. */
export const DISTINCT_COLORS = COLORS.length;

/** The colour of the cluster that is `rank`-th by size. Smaller clusters share pale ones. */
export const colorOfRank = (rank: number): string => COLORS[rank] ?? TINTS[rank % TINTS.length];

/** A plot that stands alone as a file, and also sits in a page. */
export function svg(width: number, height: number, title: string, body: Content): Markup {
  return markup`<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" width="${width}"
    height="${height}" role="img" aria-label="${title}" font-family="system-ui, Helvetica, Arial, sans-serif"
    font-size="12" fill="${INK}"><rect width="100%" height="100%" fill="#fff"/>${body}</svg>`;
}

export interface Scale {
  (value: number): number;
  readonly least: number;
  readonly most: number;
}

/** Maps [least, most] to [from, to]. Halving keeps the span of huge values finite. */
export function linear(least: number, most: number, from: number, to: number): Scale {
  const span = most / 2 - least / 2;
  const place = (value: number) => from + (to - from) * (span > 0 ? (value / 2 - least / 2) / span : 0.5);
  return Object.assign(place, { least, most });
}

/** The least and the greatest value, moved apart by `margin` of their distance. */
export function extent(values: Iterable<number>, margin = 0): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) [least, most] = [Math.min(least, value), Math.max(most, value)];
  return [least - (margin * most - margin * least), most + (margin * most - margin * least)];
}

/** About `wanted` round values within a scale. */
export function ticks({ least, most }: Scale, wanted = 6, leastStep = 0): number[] {
  const rough = Math.max(most / wanted - least / wanted, leastStep);
  if (!(rough > 0 && rough < Infinity)) return Number.isFinite(least) ? [least] : [];
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= rough) ?? 10);
  const first = Math.ceil(least / step);
  const values = Array.from({ length: wanted + 1 }, (_, i) => Number(((first + i) * step).toPrecision(14)));
  return values.filter((value) => value <= most);
}

const tickText = (value: number) =>
  value !== 0 && Math.abs(value) >= 1e6 && value.toExponential().length < 8 ? value.toExponential() : String(value);

export interface Box {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

/** For values that grow by a factor. A value of 0 stands at the left edge. */
export function logarithmic(values: number[], { left, right }: Box): Scale & { ticks: number[] } {
  const positive = values.filter((value) => value > 0);
  const [low, high] = positive.length > 0 ? extent(positive) : [1, 1];
  const [least, most] = [low / 1.3, high * 1.1];
  const place = linear(Math.log(least), Math.log(most), left, right);
  const [first, last] = [Math.floor(Math.log10(least)), Math.floor(Math.log10(most))];
  const factors = last - first > 2 ? [1] : [1, 2, 5];
  const round = Array.from({ length: last - first + 1 }, (_, i) =>
    factors.map((factor) => Number(`${factor}e${first + i}`)),
  )
    .flat()
    .filter((value) => value >= least && value <= most);
  const ticks = round.filter((_, i) => i % Math.ceil(round.length / 8) === 0);
  return Object.assign((value: number) => place(Math.log(Math.max(value, least))), { least, most, ticks });
}

/** Vertical grid lines, with their values and a title below the box. */
export function xAxis(box: Box, x: Scale, title: string, values = ticks(x)): Markup {
  const lines = values.map(
    (value) => markup`<path d="M${x(value)} ${box.top}V${box.bottom}" stroke="${RULE}"/>
      <text x="${x(value)}" y="${box.bottom + 16}">${tickText(value)}</text>`,
  );
  return markup`<g text-anchor="middle" fill="${MUTED}">${lines}
    <text x="${(box.left + box.right) / 2}" y="${box.bottom + 36}" fill="${INK}">${title}</text></g>`;
}

/** Horizontal grid lines, with their values and a title left of the box. */
export function yAxis(box: Box, y: Scale, title: string, values = ticks(y)): Markup {
  const lines = values.map(
    (value) => markup`<path d="M${box.left} ${y(value)}H${box.right}" stroke="${RULE}"/>
      <text x="${box.left - 6}" y="${y(value) + 4}">${tickText(value)}</text>`,
  );
  return markup`<g text-anchor="end" fill="${MUTED}">${lines}<text text-anchor="middle" fill="${INK}"
    transform="translate(${box.left - 50} ${(box.top + box.bottom) / 2}) rotate(-90)">${title}</text></g>`;
}
