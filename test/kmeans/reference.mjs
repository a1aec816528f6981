// k-means as it is defined, for the fast paths to be held against.

export function squared(row, center) {
  return row.reduce((sum, value, j) => sum + (value - center[j]) * (value - center[j]), 0);
}

/** The centres in order of distance, the lower of equals first. */
export function ranking(row, centers) {
  return centers
    .map((center, cluster) => ({ cluster, squared: squared(row, center) }))
    .sort((a, b) => (a.squared === b.squared ? 0 : a.squared - b.squared));
}

export function nearest(row, centers) {
  const all = centers.map((center) => squared(row, center));
  return all.indexOf(Math.min(...all));
}

/** The centres after each iteration of Lloyd's algorithm. No cluster may empty. */
export function lloyd(rows, start, weights = rows.map(() => 1)) {
  const history = [];
  for (let centers = start, before = ''; ; ) {
    const labels = rows.map((row) => nearest(row, centers));
    const sums = centers.map((center) => center.map(() => 0));
    const totals = centers.map(() => 0);
    rows.forEach((row, i) => {
      totals[labels[i]] += weights[i];
      for (let j = 0; j < row.length; j++) sums[labels[i]][j] += weights[i] * row[j];
    });
    if (totals.includes(0)) throw new Error('A cluster emptied');
    centers = sums.map((sum, c) => sum.map((value) => value / totals[c]));
    history.push(centers);
    if (labels.join() === before) return { history, labels, centers };
    before = labels.join();
  }
}

/** The first k distinct rows. */
export function firstDistinct(rows, k) {
  return [...new Map(rows.map((row) => [row.join(), row])).values()].slice(0, k);
}
