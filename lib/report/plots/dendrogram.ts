// The last merges of a hierarchy, with the root on the right. Branches within one cluster take its colour.
import type { Census } from '../census.js';
import { type Markup, markup } from '../markup.js';
import { counted, shorten } from '../words.js';
import { extent, linear, MUTED, svg, xAxis } from './frame.js';

const WIDTH = 1100;
const LINE = 15;
const MAX_BRANCHES = 40;
const NAME_WIDTH = 80;
const CHARACTER_WIDTH = 8;
const MIXED = -2;

export interface Dendrogram {
  /** SciPy's table: two nodes, a height and a size for each merge. */
  merges: Float64Array;
  /** The cluster of each leaf. */
  labels: Int32Array;
  /** What a leaf is, such as "row". */
  noun: string;
  nameOf(leaf: number): string;
}

export function dendrogramPlot({ merges, labels, noun, nameOf }: Dendrogram, census: Census): Markup {
  const leaves = labels.length;
  const root = 2 * leaves - 2;
  const field = (node: number, column: number) => merges[4 * (node - leaves) + column];
  const clusterOf = new Int32Array(root + 1);
  clusterOf.set(labels);
  for (let node = leaves; node <= root; node++) {
    const cluster = clusterOf[field(node, 0)];
    clusterOf[node] = cluster === clusterOf[field(node, 1)] ? cluster : MIXED;
  }

  const firstShown = Math.max(leaves, root + 2 - MAX_BRANCHES);
  const shown = Array.from({ length: root + 1 - firstShown }, (_, i) => firstShown + i);
  const tips =
    shown.length > 0
      ? shown.flatMap((node) => [field(node, 0), field(node, 1)]).filter((node) => node < firstShown)
      : [root];
  const labelOf = (node: number) => (node < leaves ? shorten(nameOf(node), 24) : counted(field(node, 3), noun));
  const box = {
    left: 20 + CHARACTER_WIDTH * Math.max(...tips.map((node) => labelOf(node).length)),
    right: WIDTH - 20,
    top: 8,
    bottom: 14 + LINE * (shown.length + 1),
  };
  const x = linear(...extent([0, ...shown.map((node) => field(node, 2))]), box.left, box.right);
  const colorOf = (node: number) => (clusterOf[node] === MIXED ? MUTED : census.color(clusterOf[node]));

  const parts: Markup[] = [];
  let line = 0;
  // At most MAX_BRANCHES deep.
  const draw = (node: number): { x: number; y: number } => {
    if (node < firstShown) {
      const y = box.top + LINE * line++ + 10;
      parts.push(markup`<text x="${box.left - 10}" y="${y + 4}" text-anchor="end" font-size="11">${labelOf(node)}</text>
        <circle cx="${box.left}" cy="${y}" r="3.5" fill="${colorOf(node)}"/>`);
      return { x: box.left, y };
    }
    const at = x(field(node, 2));
    const children = [field(node, 0), field(node, 1)];
    const ends = children.map(draw);
    const y = (ends[0].y + ends[1].y) / 2;
    for (const [i, end] of ends.entries()) {
      parts.push(markup`<path d="M${end.x} ${end.y}H${at}V${y}" fill="none" stroke-width="1.6"
        stroke="${colorOf(children[i])}"/>`);
      const cluster = clusterOf[children[i]];
      if (clusterOf[node] === MIXED && cluster >= 0 && at - end.x > NAME_WIDTH) {
        parts.push(markup`<text x="${end.x + 9}" y="${end.y - 3}" font-size="11" font-weight="600"
          fill="${colorOf(children[i])}">cluster ${cluster}</text>`);
      }
    }
    return { x: at, y };
  };
  draw(root);
  const title =
    firstShown > leaves ? `Merge height (the last ${shown.length} of ${counted(leaves - 1, 'merge')})` : 'Merge height';
  return svg(WIDTH, box.bottom + 46, 'Dendrogram', [xAxis(box, x, title), parts]);
}
