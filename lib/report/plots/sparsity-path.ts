// The path of a selection of columns: as the penalty rises, columns fall and the score follows.
import type { SelectionView } from '../../core/views.js';
import { type Markup, markup } from '../markup.js';
import { counted } from '../words.js';
import {
  type Box,
  colorOfRank,
  extent,
  INK,
  linear,
  logarithmic,
  type Scale,
  svg,
  ticks,
  xAxis,
  yAxis,
} from './frame.js';

const WIDTH = 1100;
const HEIGHT = 320;

export function sparsityPathPlot(path: SelectionView['path'], chosen: number): Markup {
  const left = { left: 70, right: WIDTH / 2 - 30, top: 24, bottom: HEIGHT - 46 };
  const right = { ...left, left: WIDTH / 2 + 90, right: WIDTH - 20 };
  const counts = path.map((step) => step.featureCount);
  const scores = path.map((step) => step.score);
  const lambdas = path.map((step) => step.lambda);
  const most = extent(counts)[1];

  const curve = (box: Box, x: Scale, xs: number[], y: Scale, ys: number[], color: string, isStepped: boolean) => {
    const d = xs.map((_, i) =>
      i > 0 && isStepped ? markup`H${x(xs[i])}V${y(ys[i])}` : markup`${i > 0 ? 'L' : 'M'}${x(xs[i])} ${y(ys[i])}`,
    );
    const [cx, cy] = [x(xs[chosen]), y(ys[chosen])];
    const onRight = cx > (box.left + box.right) / 2;
    return markup`<path d="${d}" fill="none" stroke="${color}" stroke-width="2" stroke-linejoin="round"/>
      <circle cx="${cx}" cy="${cy}" r="5" fill="#fff" stroke="${INK}" stroke-width="2"/>
      <text x="${cx + (onRight ? -10 : 10)}" y="${cy - 9}" text-anchor="${onRight ? 'end' : 'start'}" font-weight="600"
        stroke="#fff" stroke-width="3" paint-order="stroke">chosen: ${counted(counts[chosen], 'column')}</text>`;
  };

  const lambda = logarithmic(lambdas, left);
  const countUp = linear(0, 1.08 * most, left.bottom, left.top);
  const countAcross = linear(0, 1.03 * most, right.right, right.left);
  const score = linear(...extent([0, ...scores], 0.08), right.bottom, right.top);
  return svg(WIDTH, HEIGHT, 'Sparsity path', [
    xAxis(left, lambda, 'Weight of the penalty (lambda, log scale)', lambda.ticks),
    yAxis(left, countUp, 'Columns left', ticks(countUp, 6, 1)),
    curve(left, lambda, lambdas, countUp, counts, colorOfRank(0), true),
    xAxis(right, countAcross, 'Columns left', ticks(countAcross, 6, 1)),
    yAxis(right, score, 'Score'),
    curve(right, countAcross, counts, score, scores, colorOfRank(1), false),
  ]);
}
