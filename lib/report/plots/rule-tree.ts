// A threshold tree, read from the left: each box asks a question, and each line on the right is a leaf.
import type { TreeJSON } from '../../core/views.js';
import { leading } from '../../io/molecules/chem/bit-names.js';
import type { BitExplanation } from '../../io/molecules/chem/substructure.js';
import type { Census } from '../census.js';
import { type Markup, markup } from '../markup.js';
import { counted, shorten } from '../words.js';
import { MUTED, svg } from './frame.js';

const MAX_LEAVES = 48;
const LINE = 24;
const GAP = 52;
const MAX_INDENT = 48;
const CHARACTER_WIDTH = 6.8;
const LEAF_WIDTH = 200;

/** The splits nearest to the root, as many as give `MAX_LEAVES` lines. */
function openSplits(nodes: TreeJSON['nodes']): Set<number> {
  const open = new Set<number>();
  const queue = [0];
  for (const index of queue) {
    const node = nodes[index];
    if (!('left' in node) || open.size === MAX_LEAVES - 1) continue;
    open.add(index);
    queue.push(node.left, node.right);
  }
  return open;
}

function bitTest(bit: number, meanings: readonly BitExplanation[]): string {
  const meaning = meanings.find((each) => each.bit === bit);
  const named = meaning ? leading(meaning).map(({ smiles }) => smiles) : [];
  return named.length > 0 ? `has ${shorten(named.join(' or '), 40)} (bit ${bit})` : `bit ${bit} is set`;
}

export function ruleTreePlot({ nodes, input }: TreeJSON, census: Census, bits: readonly BitExplanation[] = []): Markup {
  const open = openSplits(nodes);
  const parts: Markup[] = [];
  let [lines, width] = [0, 0];
  const nextLine = () => LINE * lines++ + 20;

  // Returns the height at which the node is drawn. At most MAX_LEAVES deep.
  const draw = (index: number, x: number): number => {
    const node = nodes[index];
    if (!('left' in node && open.has(index))) {
      const y = nextLine();
      const [color, name] =
        'left' in node ? [MUTED, 'more splits'] : [census.color(node.cluster), `cluster ${node.cluster}`];
      width = Math.max(width, x + LEAF_WIDTH);
      parts.push(markup`<circle cx="${x + 7}" cy="${y}" r="7" fill="${color}"/><text x="${x + 20}" y="${y + 4}">
        <tspan font-weight="600">${name}</tspan> <tspan dx="4" fill="${MUTED}">${counted(node.size, 'row')}</tspan></text>`);
      return y;
    }
    const isBit = input === 'fingerprints';
    const bound =
      node.category === undefined ? `≤ ${node.threshold}` : `= ${JSON.stringify(shorten(node.category, 28))}`;
    const test = isBit ? bitTest(node.column, bits) : `${shorten(node.name, 28)} ${bound}`;
    const [ifSo, ifNot] = isBit || node.category !== undefined ? [node.right, node.left] : [node.left, node.right];
    const boxWidth = CHARACTER_WIDTH * test.length + 18;
    const stem = x + Math.min(boxWidth / 2, MAX_INDENT);
    const next = stem + GAP;
    width = Math.max(width, x + boxWidth + 8);
    // A question has a line to itself, between its two branches, so that nothing can overlap.
    const yes = draw(ifSo, next);
    const y = nextLine();
    const no = draw(ifNot, next);
    parts.push(markup`<path d="M${next} ${yes}H${stem}V${no}H${next}" fill="none" stroke="#9aa5b1"/>
      <g font-size="10" fill="${MUTED}"><text x="${stem + 8}" y="${yes - 4}">yes</text>
      <text x="${stem + 8}" y="${no + 12}">no</text></g>
      <g><title>${shorten(node.name, 200)}</title>
      <rect x="${x}" y="${y - 11}" width="${boxWidth}" height="22" rx="6" fill="#f1f4f7" stroke="#c5ced6"/>
      <text x="${x + boxWidth / 2}" y="${y + 4}" text-anchor="middle">${test}</text></g>`);
    return y;
  };
  draw(0, 8);
  return svg(width, LINE * lines + 20, 'Rule tree', parts);
}
