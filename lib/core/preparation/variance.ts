// The warning that one column decides every distance.
import type { Matrix } from '../matrix.js';
import { Pacer } from '../pace.js';

const NEARLY_ALL = 0.95;
/** A larger table is judged by evenly spaced rows, so that a fit pays next to nothing for the check. */
const MOST_VALUES = 1 << 17;
const FEWEST_ROWS = 100;

/** @internal `spreads` are the columns' variances, or any one multiple of them. */
export function dominanceWarnings(names: readonly string[], spreads: ArrayLike<number>): string[] {
  let [widest, total, varying] = [0, 0, 0];
  for (let j = 0; j < spreads.length; j++) {
    if (spreads[j] > spreads[widest]) widest = j;
    if (spreads[j] > 0) varying++;
    total += spreads[j];
  }
  const share = spreads[widest] / total;
  if (varying < 2 || !(share >= NEARLY_ALL)) return [];
  const amount = share > 0.999 ? 'over 99.9%' : `${(100 * share).toFixed(1)}%`;
  return [
    `Column ${JSON.stringify(names[widest])} carries ${amount} of the variance, so the others hardly count. ` +
      'Leave it out, or standardize the columns with prepare (--standardize)',
  ];
}

/** @internal The same warning, for a table of which nothing else is to be learned. */
export async function checkVariance(table: Matrix, names: readonly string[], signal?: AbortSignal): Promise<string[]> {
  const { data, rows, cols } = table;
  const pacer = new Pacer({ signal });
  const step = Math.ceil(rows / Math.max(FEWEST_ROWS, MOST_VALUES / cols));
  // Offsets are from the first row, which keeps the sums small beside the spread.
  const [sums, squares] = [new Float64Array(cols), new Float64Array(cols)];
  for (let i = 0, seen = 1; i < rows; i += step, seen++) {
    for (let j = 0; j < cols; j++) {
      const offset = data[i * cols + j] - data[j];
      sums[j] += offset;
      squares[j] += offset * offset;
    }
    if (seen % 64 === 0 && pacer.due) await pacer.pause();
  }
  const seen = Math.ceil(rows / step);
  return dominanceWarnings(
    names,
    squares.map((square, j) => square - sums[j] ** 2 / seen),
  );
}
