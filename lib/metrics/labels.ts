// Turns labels of any kind into class numbers, and two labelings into their table of overlaps.
import { isTypedArray } from 'node:util/types';
import { CoppiceError, expected } from '../core/errors.js';

/** One label for each row: a typed array, or an array of numbers or strings. -1 is a label like any other. */
export type Labels = ArrayLike<number | string>;

export interface Classes {
  /** Each row's class, numbered in order of first appearance. */
  codes: Uint32Array;
  sizes: number[];
}

export function toClasses(labels: Labels, name: string): Classes {
  if (!Array.isArray(labels) && !isTypedArray(labels)) throw expected('an array of labels', name, labels);
  const list: ArrayLike<unknown> = labels;
  const codes = new Uint32Array(list.length);
  const sizes: number[] = [];
  // Small whole numbers, the usual labels, skip the hash table. An entry is the class plus one.
  const direct = new Uint32Array(list.length + 1);
  const others = new Map<unknown, number>();
  for (let i = 0; i < list.length; i++) {
    const label = list[i];
    let entry: number | undefined;
    if (typeof label === 'number' && (label | 0) === label && label >= -1 && label < list.length) {
      direct[label + 1] ||= sizes.push(0);
      entry = direct[label + 1];
    } else {
      if (typeof label !== 'string' && !Number.isFinite(label)) {
        throw expected('a finite number or a string', `row ${i} of ${name}`, label);
      }
      entry = others.get(label) ?? sizes.push(0);
      others.set(label, entry);
    }
    codes[i] = entry - 1;
    sizes[entry - 1]++;
  }
  return { codes, sizes };
}

/** The cells of a contingency table that are not zero, in compressed rows: memory is linear in the labels. */
export interface Contingency {
  total: number;
  rowSizes: number[];
  columnSizes: number[];
  offsets: Uint32Array;
  columns: Uint32Array;
  counts: Uint32Array;
}

export function contingency(truth: Labels, predicted: Labels): Contingency {
  const a = toClasses(truth, 'the first labels');
  const b = toClasses(predicted, 'the second labels');
  const total = a.codes.length;
  if (b.codes.length !== total) {
    throw new CoppiceError('INVALID_INPUT', `The two lists of labels differ in length: ${total} and ${b.codes.length}`);
  }

  const next = new Uint32Array(a.sizes.length);
  for (let row = 1; row < next.length; row++) next[row] = next[row - 1] + a.sizes[row - 1];
  const columns = new Uint32Array(total);
  for (let i = 0; i < total; i++) columns[next[a.codes[i]]++] = b.codes[i];

  // Each row's run of columns shrinks, in place, to its distinct ones.
  const offsets = new Uint32Array(a.sizes.length + 1);
  const counts = new Uint32Array(total);
  const cellOf = new Int32Array(b.sizes.length).fill(-1);
  let cells = 0;
  for (let row = 0, i = 0; row < next.length; row++) {
    for (; i < next[row]; i++) {
      const column = columns[i];
      if (cellOf[column] < offsets[row]) cellOf[column] = cells++;
      columns[cellOf[column]] = column;
      counts[cellOf[column]]++;
    }
    offsets[row + 1] = cells;
  }
  const kept = { columns: columns.subarray(0, cells), counts: counts.subarray(0, cells) };
  return { total, rowSizes: a.sizes, columnSizes: b.sizes, offsets, ...kept };
}
