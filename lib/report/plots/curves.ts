// Small panels side by side, each of how some figures change with one setting.
import type { ChoiceCurve } from '../../core/choice.js';
import { type Markup, markup } from '../markup.js';
import { counted } from '../words.js';
import { type Box, colorOfRank, extent, INK, linear, logarithmic, svg, ticks, xAxis, yAxis } from './frame.js';

const WIDTH = 1100;
const HEIGHT = 300;
/** About, in a bold label. */
const LETTER_WIDTH = 7.2;
/** A setting whose values span more than this factor gets a logarithmic axis. */
const WIDE_RANGE = 30;

export interface Panel {
  title: string;
  xTitle: string;
  yTitle: string;
  xs: readonly number[];
  /** Names are shown if there are several. Bars reach from each x to the next. */
  series: readonly { name?: string; ys: readonly number[]; asBars?: boolean }[];
  /** A point of the first series to ring. */
  mark?: { at: number; label: string };
  /** A value that the y axis must reach, so that panels can be compared. */
  yReaches?: readonly number[];
}

const haloed = markup`font-weight="600" stroke="#fff" stroke-width="3" paint-order="stroke"`;

function drawPanel({ title, xTitle, yTitle, xs, series, mark, yReaches = [] }: Panel, box: Box): Markup {
  const [least, most] = extent(xs);
  const logScale = least > 0 && most > WIDE_RANGE * least ? logarithmic([...xs], box) : undefined;
  const x = logScale ?? linear(...extent(xs, 0.04), box.left, box.right);
  const values = series.flatMap(({ ys }) => ys);
  const y = linear(...extent([...yReaches, ...values], 0.1), box.bottom, box.top);
  const lines = series.map(({ name, ys, asBars }, rank) => {
    const color = colorOfRank(rank);
    if (asBars) {
      return ys.map(
        (value, i) =>
          markup`<rect x="${x(xs[i])}" y="${y(value)}" width="${x(xs[i + 1]) - x(xs[i]) - 1}" height="${y(0) - y(value)}" fill="${color}"/>`,
      );
    }
    const d = ys.map((value, i) => markup`${i > 0 ? 'L' : 'M'}${x(xs[i])} ${y(value)}`);
    const dots = ys.map((value, i) => markup`<circle cx="${x(xs[i])}" cy="${y(value)}" r="2.5" fill="${color}"/>`);
    const key =
      name &&
      markup`<text x="${box.left + 8}" y="${box.top + 16 * (rank + 1)}" fill="${color}" ${haloed}>${name}</text>`;
    return markup`<path d="${d}" fill="none" stroke="${color}" stroke-width="2" stroke-linejoin="round"/>${dots}${key}`;
  });
  const ring = ({ at, label }: NonNullable<Panel['mark']>) => {
    const [cx, cy] = [x(xs[at]), y(series[0].ys[at])];
    const width = LETTER_WIDTH * label.length;
    const beside = cx > (box.left + box.right) / 2 ? cx - 9 - width : cx + 9;
    const left = Math.max(box.left, Math.min(box.right - width, beside));
    return markup`<circle cx="${cx}" cy="${cy}" r="5" fill="#fff" stroke="${INK}" stroke-width="2"/>
      <text x="${left}" y="${cy - 8}" ${haloed}>${label}</text>`;
  };
  const wholeStep = (numbers: readonly number[]) => (numbers.every(Number.isInteger) ? 1 : 0);
  return markup`<text x="${box.left}" y="${box.top - 10}" font-weight="600">${title}</text>
    ${xAxis(box, x, logScale ? `${xTitle} (log scale)` : xTitle, logScale?.ticks ?? ticks(x, 7, wholeStep(xs)))}
    ${yAxis(box, y, yTitle, ticks(y, 6, wholeStep(values)))}${lines}${mark && ring(mark)}`;
}

export function curvesPlot(title: string, panels: readonly Panel[]): Markup {
  const width = WIDTH / panels.length;
  const boxOf = (i: number) => ({ left: i * width + 72, right: (i + 1) * width - 16, top: 28, bottom: HEIGHT - 46 });
  return svg(
    WIDTH,
    HEIGHT,
    title,
    panels.map((panel, i) => drawPanel(panel, boxOf(i))),
  );
}

/** Curves of one criterion share their y axis. */
export function choicePanels(curves: readonly ChoiceCurve[]): Panel[] {
  return curves.map(({ method, setting, criterion, trials, best }) => {
    const at = trials.findIndex(({ value }) => value === best);
    const alike = curves.filter((other) => other.criterion === criterion);
    const clusters = setting === 'radius' ? `, ${counted(trials[at].clusters, 'cluster')}` : '';
    return {
      title: method,
      xTitle: setting,
      yTitle: criterion[0].toUpperCase() + criterion.slice(1),
      xs: trials.map(({ value }) => value),
      series: [{ ys: trials.map(({ score }) => score) }],
      mark: { at, label: `${setting} = ${best}${clusters}` },
      yReaches: extent(alike.flatMap((curve) => curve.trials.map(({ score }) => score))),
    };
  });
}
