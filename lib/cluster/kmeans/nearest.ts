// One row's nearest centre, in JavaScript: for a small model a native call would cost more than the arithmetic.
// Squares are added column by column in doubles, which is how the core defines the distance, so ties fall alike.

/** @internal The lowest of the nearest centres. */
export function nearestCenter(row: ArrayLike<number>, centers: Float64Array, k: number, cols: number): number {
  let best = 0;
  let least = Infinity;
  for (let c = 0; c < k; c++) {
    let sum = 0;
    for (let j = 0; j < cols; j++) {
      const difference = row[j] - centers[c * cols + j];
      sum += difference * difference;
    }
    if (sum < least) {
      least = sum;
      best = c;
    }
  }
  return best;
}
