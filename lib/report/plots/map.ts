// The rows as dots. All dots of one colour are one path, which a browser draws far faster than as many circles.
import type { Census } from '../census.js';
import type { Coloring } from '../coloring.js';
import type { Projection } from '../map/projection.js';
import { type Markup, markup } from '../markup.js';
import { figure, shorten } from '../words.js';
import { DISTINCT_COLORS, extent, linear, MUTED, NOISE, svg, xAxis, yAxis } from './frame.js';

const WIDTH = 760;
const HEIGHT = 560;
const LEGEND_HEIGHT = 52;
const TAG_SPACING = 24;
const MAX_PROBES = 150;
const CROWD_RADIUS = 40;

export interface MapPlot {
  plot: Markup;
  /** Where each projected row lies in the plot. */
  x: number[];
  y: number[];
  dotSize: number;
}

interface Dots {
  labels: readonly number[];
  /** Whether a projected row is drawn. Others are there only for chains to pass through. */
  isDrawn(point: number): boolean;
  /** Says that the dots are a sample, so that the plot says it when it stands alone too. */
  note: string | undefined;
  /** With them, a dot has the colour of its value and not of its cluster. */
  values?: { coloring: Coloring; of(point: number): number } | undefined;
}

function legend({ name, bands }: Coloring, hasGaps: boolean): Markup {
  const keys = bands.map(({ from, to, color }) => ({
    color,
    words: figure(from) === figure(to) ? figure(from) : `${figure(from)} – ${figure(to)}`,
  }));
  if (hasGaps) keys.push({ color: NOISE, words: 'no value' });
  const width = Math.min(110, (WIDTH - 20) / keys.length);
  return markup`<g class="legend" font-size="11"><text x="10" y="${HEIGHT + 10}" font-size="12" font-weight="700">${shorten(name, 80)}</text>
    ${keys.map(
      (
        { color, words },
        i,
      ) => markup`<rect x="${10 + i * width}" y="${HEIGHT + 17}" width="${width - 2}" height="12" fill="${color}"/>
      <text x="${10 + (i + 0.5) * width}" y="${HEIGHT + 43}" text-anchor="middle">${words}</text>`,
    )}</g>`;
}

/** Each large cluster's number, where its dots are densest, unless another number is already there. */
function tags(census: Census, drawn: number[], labels: readonly number[], x: number[], y: number[]): Markup[] {
  const placed: number[] = [];
  return census.ranked.slice(0, DISTINCT_COLORS).flatMap((cluster) => {
    const points = drawn.filter((point) => labels[point] === cluster);
    if (points.length === 0) return [];
    const probes = points.filter((_, i) => i % Math.ceil(points.length / MAX_PROBES) === 0);
    const crowd = (a: number) =>
      probes.reduce((sum, b) => sum + 1 / (CROWD_RADIUS ** 2 + (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2), 0);
    const crowds = probes.map(crowd);
    const at = probes[crowds.indexOf(Math.max(...crowds))];
    if (placed.some((other) => Math.hypot(x[other] - x[at], y[other] - y[at]) < TAG_SPACING)) return [];
    placed.push(at);
    return markup`<text x="${x[at]}" y="${Math.max(y[at] - 8, 12)}">${cluster}</text>`;
  });
}

export function mapPlot(projection: Projection, census: Census, { labels, isDrawn, note, values }: Dots): MapPlot {
  const { axes } = projection;
  const box = { left: axes ? 64 : 8, right: WIDTH - 12, top: 10, bottom: HEIGHT - (axes ? 46 : 18) };
  const xScale = linear(...extent(projection.x, 0.03), box.left, box.right);
  const yScale = linear(...extent(projection.y, 0.03), box.bottom, box.top);
  const x = Array.from(projection.x, (value) => Math.round(10 * xScale(value)) / 10);
  const y = Array.from(projection.y, (value) => Math.round(10 * yScale(value)) / 10);

  const drawn = [...labels.keys()].filter(isDrawn);
  // Noise goes underneath, then the pale clusters, then the rest from large to small. Of values, the best lie on top.
  const depth = (point: number) => {
    if (values) return values.coloring.merit(values.of(point));
    const rank = census.rank(labels[point]);
    return rank === Infinity ? -2 : rank >= DISTINCT_COLORS ? -1 : rank;
  };
  const paths = new Map<string, string>();
  for (const point of drawn.toSorted((a, b) => depth(a) - depth(b) || 0)) {
    const color = values ? values.coloring.color(values.of(point)) : census.color(labels[point]);
    paths.set(color, `${paths.get(color) ?? ''}M${x[point]} ${y[point]}h0`);
  }
  const dotSize = Math.min(10, Math.max(3, Math.round(36 / drawn.length ** 0.27)));
  const plot = svg(
    WIDTH,
    HEIGHT + (values ? LEGEND_HEIGHT : 0),
    `Map of the rows, coloured by ${values?.coloring.name ?? 'cluster'}`,
    [
      axes && [xAxis(box, xScale, axes[0]), yAxis(box, yScale, axes[1])],
      markup`<g class="dots" fill="none" stroke-linecap="round" stroke-width="${dotSize}" stroke-opacity="0.85">
      ${[...paths].map(([color, d]) => markup`<path stroke="${color}" d="${d}"/>`)}</g>
      <g class="chosen"/><g class="tags" text-anchor="middle" font-size="13" font-weight="700" stroke="#fff" stroke-width="3.5"
        stroke-linejoin="round" paint-order="stroke">${tags(census, drawn, labels, x, y)}</g>`,
      note &&
        markup`<text x="${WIDTH - 12}" y="${HEIGHT - 4}" text-anchor="end" font-size="11" fill="${MUTED}">${note}</text>`,
      values && legend(values.coloring, paths.has(NOISE)),
    ],
  );
  return { plot, x, y, dotSize };
}
