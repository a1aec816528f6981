// Walks over a merge table. Nodes below `leafCount` are leaves, and merge t makes node `leafCount + t`.
import type { Saved } from '../../core/persistence.js';

/** @internal */
export class Dendrogram {
  readonly merges: Float64Array;
  readonly leafCount: number;
  readonly root: number;
  #parents: Int32Array | undefined;

  constructor(merges: Float64Array) {
    this.merges = merges;
    this.leafCount = merges.length / 4 + 1;
    this.root = 2 * this.leafCount - 2;
  }

  /** Reads the section `merges`, which must describe a tree. */
  static restore(saved: Saved): Dendrogram {
    const merges = saved.array('merges', Float64Array);
    saved.require(merges.length % 4 === 0, 'section merges has the wrong length');
    const tree = new Dendrogram(merges);
    const used = new Uint8Array(tree.root + 1);
    const takes = (child: number, node: number) => child < node && used[child]++ === 0;
    for (let node = tree.leafCount; node <= tree.root; node++) {
      const left = tree.left(node);
      const right = tree.right(node);
      const joins = takes(left, node) && takes(right, node) && tree.size(node) === tree.size(left) + tree.size(right);
      saved.require(joins && tree.height(node) >= 0 && tree.height(node) < Infinity, 'section merges is no tree');
    }
    return tree;
  }

  left(node: number): number {
    return this.merges[4 * (node - this.leafCount)];
  }

  right(node: number): number {
    return this.merges[4 * (node - this.leafCount) + 1];
  }

  height(node: number): number {
    return node < this.leafCount ? 0 : this.merges[4 * (node - this.leafCount) + 2];
  }

  size(node: number): number {
    return node < this.leafCount ? 1 : this.merges[4 * (node - this.leafCount) + 3];
  }

  /** -1 for the root. */
  parent(node: number): number {
    if (!this.#parents) {
      this.#parents = new Int32Array(this.root + 1).fill(-1);
      for (let each = this.leafCount; each <= this.root; each++) {
        this.#parents[this.left(each)] = each;
        this.#parents[this.right(each)] = each;
      }
    }
    return this.#parents[node];
  }

  /** The first node that holds both. */
  meeting(first: number, second: number): number {
    let [a, b] = [first, second];
    while (a !== b) {
      if (a < b) a = this.parent(a);
      else b = this.parent(b);
    }
    return a;
  }

  /** Marks the nodes in which no merge is above `height`. With inversions that is not just those low enough. */
  nodesUpTo(height: number): Uint8Array {
    const whole = new Uint8Array(this.root + 1).fill(1, 0, this.leafCount);
    for (let node = this.leafCount; node <= this.root; node++) {
      if (this.height(node) <= height) whole[node] = whole[this.left(node)] & whole[this.right(node)];
    }
    return whole;
  }

  /** Marks the nodes that exist when `k` clusters are left. */
  nodesLeaving(k: number): Uint8Array {
    return new Uint8Array(this.root + 1).fill(1, 0, 2 * this.leafCount - k);
  }

  /** The clusters that are the highest marked nodes, numbered in order of their first leaves. */
  flatten(whole: Uint8Array): { labels: Int32Array; tops: number[] } {
    const top = new Int32Array(this.root + 1);
    top[this.root] = this.root;
    for (let node = this.root; node >= this.leafCount; node--) {
      const left = this.left(node);
      const right = this.right(node);
      top[left] = whole[node] ? top[node] : left;
      top[right] = whole[node] ? top[node] : right;
    }
    const labels = new Int32Array(this.leafCount);
    const numbers = new Int32Array(this.root + 1);
    const tops: number[] = [];
    for (let leaf = 0; leaf < this.leafCount; leaf++) {
      numbers[top[leaf]] ||= tops.push(top[leaf]);
      labels[leaf] = numbers[top[leaf]] - 1;
    }
    return { labels, tops };
  }

  /** The leaves from left to right. */
  order(): Uint32Array {
    const starts = new Uint32Array(this.root + 1);
    for (let node = this.root; node >= this.leafCount; node--) {
      starts[this.left(node)] = starts[node];
      starts[this.right(node)] = starts[node] + this.size(this.left(node));
    }
    const leaves = new Uint32Array(this.leafCount);
    for (let leaf = 0; leaf < this.leafCount; leaf++) leaves[starts[leaf]] = leaf;
    return leaves;
  }
}
