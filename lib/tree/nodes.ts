// A threshold tree as flat arrays, and the conditions on its paths.

import { shown } from '../core/column-names.js';
import { type Explanation, explanation } from '../core/model.js';
import type { Feature } from '../core/preparation/columns.js';
import type { Preparation } from '../core/preparation/preparation.js';
import type { TreeCondition, TreeRule } from '../core/views.js';

/** @internal Node 0 is the root. A leaf has `left` 0. The right child is `left + 1`, and both follow their parent. */
export interface Nodes {
  column: Int32Array;
  threshold: Float64Array;
  left: Uint32Array;
  cluster: Int32Array;
  size: Uint32Array;
}

/** @internal What a tree knows of its input. */
export interface Inputs {
  /** The number of columns, or of bits. */
  width: number;
  /** Whether it reads fingerprints. */
  binary: boolean;
  columns?: readonly string[] | undefined;
}

/** @internal How the columns that a tree tests come from those of a table. `columns` then names the table's. */
export interface Origins {
  preparation?: Preparation | undefined;
  /** Set if the thresholds have more digits than words should show. */
  isUnrounded?: boolean;
}

/** An unrounded threshold to a ten-thousandth of a deviation, since further digits come from the scaling. */
function forReading(threshold: number, deviation: number): number {
  const digits = 5 + Math.ceil(Math.log10(Math.abs(threshold) / deviation));
  return Number(threshold.toPrecision(Math.min(17, Math.max(1, digits))));
}

/** @internal */
export class Tree {
  readonly nodes: Nodes;
  readonly inputs: Inputs & Origins;
  readonly #parents: Uint32Array;

  constructor(nodes: Nodes, inputs: Inputs & Origins) {
    this.nodes = nodes;
    this.inputs = inputs;
    this.#parents = new Uint32Array(nodes.left.length);
    nodes.left.forEach((left, node) => {
      if (left) this.#parents[left] = this.#parents[left + 1] = node;
    });
  }

  /** The table's column behind one that the tree tests. */
  feature(column: number): Feature {
    return this.inputs.preparation?.feature(column) ?? { column: { name: '' }, place: column };
  }

  name(column: number): string {
    return this.inputs.columns?.[this.feature(column).place] ?? `${this.inputs.binary ? 'bit' : 'x'}${column}`;
  }

  /** Whether a row with a gap in the column meets a condition. Undefined if the model does not fill in gaps. */
  holdsForGap({ column, operator, threshold }: TreeCondition): boolean | undefined {
    if (this.inputs.preparation?.missing !== 'mean') return undefined;
    const { column: source, category } = this.feature(column);
    const value = category === undefined ? (source.mean as number) : Number(category === source.commonest);
    return value > threshold === (operator === '>');
  }

  parent(node: number): number {
    return this.#parents[node];
  }

  /** The columns that some node tests, in order. */
  usedColumns(): number[] {
    return [...new Set(this.nodes.column)].filter((column) => column >= 0).sort((a, b) => a - b);
  }

  /** The condition on the edge into a node other than the root. */
  conditionInto(node: number): TreeCondition {
    const parent = this.#parents[node];
    const column = this.nodes.column[parent];
    const operator = this.nodes.left[parent] === node ? '<=' : '>';
    const { category } = this.feature(column);
    const tested = { column, name: this.name(column), ...(category !== undefined && { category }) };
    return { ...tested, operator, threshold: this.nodes.threshold[parent] };
  }

  words({ column, name, category, operator, threshold }: TreeCondition): string {
    const { binary, isUnrounded } = this.inputs;
    if (binary) return `bit ${column} is ${operator === '>' ? 'set' : 'clear'}`;
    if (category !== undefined) return `${shown(name)} ${operator === '>' ? '=' : '!='} ${JSON.stringify(category)}`;
    const bound = isUnrounded ? forReading(threshold, this.feature(column).column.deviation ?? 1) : threshold;
    return `${shown(name)} ${operator} ${bound}`;
  }

  /** Every split has rows on both sides, so of two bounds on the same side of a column the deeper is the tighter. */
  rule(leaf: number): Explanation<TreeRule> {
    const conditions: TreeCondition[] = [];
    const bounded = new Set<number>();
    // Where a column's category is named, the tests above that only ruled out others.
    const settled = new Set<number>();
    for (let node = leaf; node > 0; node = this.#parents[node]) {
      const condition = this.conditionInto(node);
      const { place, category } = this.feature(condition.column);
      if (!bounded.has(this.#side(node)) && !settled.has(place)) conditions.push(condition);
      bounded.add(this.#side(node));
      if (category !== undefined && condition.operator === '>') settled.add(place);
    }
    conditions.reverse();
    const words = conditions.map((condition) => this.words(condition)).join(' and ') || 'always';
    return explanation({ leaf, cluster: this.nodes.cluster[leaf], size: this.nodes.size[leaf], conditions }, words);
  }

  /** The rules of all leaves, from left to right. */
  rules(): Explanation<TreeRule>[] {
    const rules: Explanation<TreeRule>[] = [];
    this.walk((node) => this.nodes.left[node] || rules.push(this.rule(node)));
    return rules;
  }

  /** Visits each node before its children, and the left subtree before the right. */
  walk(visit: (node: number, depth: number) => void): void {
    for (const open = [0, 0]; open.length > 0; ) {
      const depth = open.pop() as number;
      const node = open.pop() as number;
      visit(node, depth);
      const left = this.nodes.left[node];
      if (left) open.push(left + 1, depth + 1, left, depth + 1);
    }
  }

  /** The deepest leaf's depth, and over the rows the mean depth and the mean number of conditions in a rule. */
  measure(): { depth: number; wad: number; waes: number } {
    const { size } = this.nodes;
    const path: number[] = [];
    const uses = new Map<number, number>();
    let [deepest, tests, conditions] = [0, 0, 0];
    this.walk((node, depth) => {
      if (node === 0) return;
      while (path.length >= depth) {
        const done = path.pop() as number;
        uses.set(done, (uses.get(done) as number) - 1);
      }
      const side = this.#side(node);
      const earlier = uses.get(side) ?? 0;
      path.push(side);
      uses.set(side, earlier + 1);
      deepest = Math.max(deepest, depth);
      tests += size[node];
      if (earlier === 0) conditions += size[node];
    });
    return { depth: deepest, wad: tests / size[0], waes: conditions / size[0] };
  }

  /** A number for the column and the side that the edge into a node bounds. */
  #side(node: number): number {
    const parent = this.#parents[node];
    return 2 * this.nodes.column[parent] + node - this.nodes.left[parent];
  }
}
