// The links that a fit kept, as a graph in which explanations look for a chain.

/** A way through the graph. `links[k]` is the number of the link between `nodes[k]` and `nodes[k + 1]`. */
export interface Path {
  nodes: number[];
  links: number[];
}

export class LinkGraph {
  readonly #ends: Uint32Array;
  /** Each node's link ends form a list: its first, and from each the next, or -1. */
  readonly #first: Int32Array;
  readonly #next: Int32Array;

  /** `ends` holds the two nodes of each link, one after the other. */
  constructor(nodes: number, ends: Uint32Array) {
    const first = new Int32Array(nodes).fill(-1);
    const next = new Int32Array(ends.length);
    for (let end = ends.length - 1; end >= 0; end--) {
      next[end] = first[ends[end]];
      first[ends[end]] = end;
    }
    this.#ends = ends;
    this.#first = first;
    this.#next = next;
  }

  /** A node's first link, if it has any. */
  firstLink(node: number): { link: number; other: number } | undefined {
    const end = this.#first[node];
    return end < 0 ? undefined : { link: end >> 1, other: this.#ends[end ^ 1] };
  }

  /** The path of fewest links, by breadth-first search, or `undefined` if there is none. */
  path(from: number, to: number): Path | undefined {
    const [ends, first, next] = [this.#ends, this.#first, this.#next];
    // For each node reached, one more than the link end that leads back towards `to`.
    const back = new Uint32Array(first.length);
    const queue = new Uint32Array(first.length);
    queue[0] = to;
    for (let head = 0, tail = 1; from !== to && back[from] === 0; head++) {
      if (head === tail) return undefined;
      for (let end = first[queue[head]]; end >= 0; end = next[end]) {
        const node = ends[end ^ 1];
        if (node === to || back[node] !== 0) continue;
        back[node] = end + 1;
        queue[tail++] = node;
      }
    }
    const path: Path = { nodes: [from], links: [] };
    for (let node = from; node !== to; path.nodes.push(node)) {
      path.links.push((back[node] - 1) >> 1);
      node = ends[back[node] - 1];
    }
    return path;
  }
}

/** The lines for the steps of a chain, without the middle of a long one. */
export function chainLines<Step>(steps: readonly Step[], line: (step: Step) => string): string[] {
  const indented = (some: readonly Step[]) => some.map((step) => `  ${line(step)}`);
  if (steps.length <= 20) return indented(steps);
  return [...indented(steps.slice(0, 8)), `  (${steps.length - 16} more steps)`, ...indented(steps.slice(-8))];
}
