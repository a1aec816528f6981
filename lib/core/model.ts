// What every clustering shares.
import { expected } from './errors.js';
import { Persistent, type Saved } from './persistence.js';

/** The part of a model's state that every method has. */
export interface Clustering {
  labels: Int32Array;
  clusterCount: number;
  warnings?: readonly string[];
}

/** An immutable result of clustering. Each final class freezes itself at the end of its constructor. */
export abstract class ClusterModel extends Persistent {
  /** Each row's cluster, from 0 to `clusterCount - 1`, or -1 for noise. */
  readonly labels: Int32Array;
  readonly clusterCount: number;
  /** Where the fit fell short of what was asked, in words. Usually empty. */
  readonly warnings: readonly string[];
  #sizes: Uint32Array | undefined;

  protected constructor({ labels, clusterCount, warnings = [] }: Clustering) {
    super();
    this.labels = labels;
    this.clusterCount = clusterCount;
    this.warnings = Object.freeze([...warnings]);
  }

  /** The number of rows in each cluster. */
  get sizes(): Uint32Array {
    if (!this.#sizes) {
      const { labels } = this;
      this.#sizes = new Uint32Array(this.clusterCount);
      for (let i = 0; i < labels.length; i++) if (labels[i] >= 0) this.#sizes[labels[i]]++;
    }
    return this.#sizes;
  }

  /** @internal Checks a row number given to `explain`. */
  protected checkRowNumber(row: number, name = 'row'): void {
    if (!Number.isInteger(row) || row < 0 || row >= this.labels.length) {
      throw expected(`an integer from 0 to ${this.labels.length - 1}`, name, row);
    }
  }
}

/** Reads a saved array of whole numbers, each of which must lie in [least, bound). */
export function savedIndices<A extends Int32Array | Uint32Array>(
  saved: Saved,
  name: string,
  type: new (length: number) => A,
  { least = 0, bound, length }: { least?: number; bound: number; length?: number },
): A {
  const values = saved.array(name, type, length);
  for (let i = 0; i < values.length; i++) {
    if (values[i] < least || values[i] >= bound) throw saved.damaged(`section ${name} holds a number out of range`);
  }
  return values;
}

/** Plain data whose `toString()` gives it in words. */
export type Explanation<Data> = Readonly<Data> & { toString(): string };

/** Makes an explanation. The words stay out of `JSON.stringify` and of comparisons. */
export function explanation<Data extends object>(data: Data, words: string): Explanation<Data> {
  return Object.freeze(Object.defineProperty(data, 'toString', { value: () => words }));
}

/** A number for an explanation's words, to four significant digits. */
export function short(value: number): string {
  return String(Number(value.toPrecision(4)));
}
