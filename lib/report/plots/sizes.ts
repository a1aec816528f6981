// A bar for each of the largest clusters. It is also the map's legend.
import type { Census } from '../census.js';
import { type Markup, markup } from '../markup.js';
import { count, counted, percent } from '../words.js';
import { DISTINCT_COLORS, MUTED, NOISE, svg } from './frame.js';

const WIDTH = 340;
const LINE = 23;
const BAR_LEFT = 52;
const BAR_WIDTH = 176;

export function sizesPlot(census: Census): Markup {
  const { ranked, sizes, noise, rows } = census;
  const shown = [...ranked.slice(0, DISTINCT_COLORS), ...(noise > 0 ? [-1] : [])];
  const sizeOf = (cluster: number) => (cluster < 0 ? noise : sizes[cluster]);
  const largest = Math.max(...shown.map(sizeOf));

  const bars = shown.map((cluster, line) => {
    const size = sizeOf(cluster);
    return markup`<g data-cluster="${cluster}" transform="translate(0 ${line * LINE + 4})" text-anchor="end">
      <rect width="${WIDTH}" height="${LINE}" rx="4" fill="#fff"/>
      <text x="${BAR_LEFT - 8}" y="16">${cluster < 0 ? 'noise' : cluster}</text>
      <rect x="${BAR_LEFT}" y="4" width="${Math.max(2, (BAR_WIDTH * size) / largest)}" height="15" rx="2"
        fill="${cluster < 0 ? NOISE : census.color(cluster)}"/>
      <text x="${WIDTH - 54}" y="16">${count(size)}</text>
      <text x="${WIDTH - 4}" y="16" fill="${MUTED}">${percent(size / rows)}</text></g>`;
  });

  const rest = ranked.slice(DISTINCT_COLORS);
  const restRows = rest.reduce((sum, cluster) => sum + sizes[cluster], 0);
  const singletons = rest.filter((cluster) => sizes[cluster] === 1).length;
  const notes = [
    rest.length > 0 &&
      `${counted(rest.length, 'more cluster')}: ${counted(restRows, 'row')}, ${percent(restRows / rows)}`,
    singletons > 0 && `${count(singletons)} of them with a single row`,
  ].filter((note) => note !== false);
  const below = notes.map(
    (note, i) => markup`<text x="${BAR_LEFT}" y="${shown.length * LINE + 22 + 17 * i}" fill="${MUTED}">${note}</text>`,
  );
  return svg(WIDTH, shown.length * LINE + 12 + 18 * notes.length, 'Cluster sizes', [bars, below]);
}
