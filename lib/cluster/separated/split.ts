// Deals whole clusters to the parts of a split: the largest first, each to the part that lacks the most rows.
import { CoppiceError, expected } from '../../core/errors.js';
import { type Check, number, parseOptions, withDefault } from '../../core/options.js';
import type { Labels } from '../../metrics/labels.js';
import { toClusters } from './clusters.js';

export interface SplitOptions {
  /**
   * The share of the rows that each part should get, adding up to 1: `[train, validation, test]`, `[train, test]`, or
   * an object with those names. Default `[0.8, 0.1, 0.1]`.
   */
  fractions?: readonly number[] | { train?: number; validation?: number; test?: number };
}

/** The rows of each part, in ascending order. */
export interface Split {
  readonly train: Uint32Array;
  readonly validation: Uint32Array;
  readonly test: Uint32Array;
  /** For each row: 0 for train, 1 for validation, 2 for test. */
  readonly parts: Uint8Array;
}

const share = withDefault(number(0, 1), 0);

/** @internal */
export const fractions: Check<number[]> = (value = [0.8, 0.1, 0.1], name) => {
  let named = value;
  if (Array.isArray(value)) {
    if (value.length !== 2 && value.length !== 3) throw expected('two or three numbers', name, value, 'INVALID_OPTION');
    named = { train: value[0], validation: value.length === 3 ? value[1] : 0, test: value.at(-1) };
  }
  const shares = Object.values(parseOptions(name, named, { train: share, validation: share, test: share }));
  if (Math.abs(shares[0] + shares[1] + shares[2] - 1) > 1e-6) {
    throw expected('numbers that add up to 1', name, value, 'INVALID_OPTION');
  }
  return shares;
};

/** @internal Hands out clusters, and leaves no part that has a share empty. */
export class Dealer {
  readonly counts: number[];
  readonly #targets: number[];
  #empty: number;
  #left: number;

  constructor(shares: number[], rows: number, clusters: number) {
    this.counts = shares.map(() => 0);
    this.#targets = shares.map((each) => (each > 0 ? each * rows : -Infinity));
    this.#empty = shares.filter((each) => each > 0).length;
    this.#left = clusters;
    if (clusters < this.#empty) {
      throw new CoppiceError(
        'INVALID_INPUT',
        `A split into ${this.#empty} parts needs as many clusters, but found ${clusters}`,
      );
    }
  }

  deal(size: number): number {
    const onlyEmpty = this.#left-- === this.#empty;
    let chosen = 0;
    for (let part = 0, most = -Infinity; part < this.counts.length; part++) {
      const lack = this.#targets[part] - this.counts[part];
      if (lack <= most || (onlyEmpty && this.counts[part] > 0)) continue;
      chosen = part;
      most = lack;
    }
    if (this.counts[chosen] === 0) this.#empty--;
    this.counts[chosen] += size;
    return chosen;
  }
}

/** @internal The rows of each of the first `count` parts. */
export function rowsOfParts(parts: Uint8Array, count: number): Uint32Array[] {
  const sizes = new Uint32Array(256);
  for (let row = 0; row < parts.length; row++) sizes[parts[row]]++;
  const lists = Array.from(sizes, (size) => new Uint32Array(size));
  for (let row = parts.length - 1; row >= 0; row--) lists[parts[row]][--sizes[parts[row]]] = row;
  return lists.slice(0, count);
}

/**
 * Splits rows into train, validation and test without parting any cluster. A row labelled -1 is a cluster of its own.
 * With the labels of `separated`, rows of different parts are at least the model's `minSpacing` apart.
 * @example const { train, validation, test } = splitByClusters(model.labels, { fractions: [0.8, 0.1, 0.1] });
 */
export function splitByClusters(labels: Labels, options?: SplitOptions): Split {
  const { fractions: shares } = parseOptions('splitByClusters', options, { fractions });
  const { codes, sizes, noise } = toClusters(labels);
  const dealer = new Dealer(shares, codes.length, sizes.length + (noise < 0 ? 0 : sizes[noise] - 1));

  const partOf = new Uint8Array(sizes.length);
  const largestFirst = [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]);
  for (const cluster of largestFirst) if (cluster !== noise) partOf[cluster] = dealer.deal(sizes[cluster]);
  const parts = new Uint8Array(codes.length);
  for (let row = 0; row < parts.length; row++) parts[row] = codes[row] === noise ? dealer.deal(1) : partOf[codes[row]];

  const lists = rowsOfParts(parts, 3);
  return Object.freeze({ train: lists[0], validation: lists[1], test: lists[2], parts });
}
