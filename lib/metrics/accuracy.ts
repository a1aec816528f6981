// The best one-to-one matching of classes with clusters, by shortest augmenting paths (Jonker and Volgenant, 1987).
// It walks only the cells that are not zero, so thousands of clusters need no dense table.
import { type Contingency, contingency, type Labels } from './labels.js';

/** The largest sum of cells with no two in one row or column. A cell costs minus its count. */
function bestMatching({ rowSizes, columnSizes, offsets, columns, counts }: Contingency): number {
  // Each row also has a column of its own that costs nothing, which stands for staying unmatched.
  const width = columnSizes.length + rowSizes.length;
  const rowPrice = new Float64Array(rowSizes.length);
  const columnPrice = new Float64Array(width);
  const columnOf = new Int32Array(rowSizes.length).fill(-1);
  const rowOf = new Int32Array(width).fill(-1);
  const reachedFrom = new Int32Array(width);
  const cost = new Float64Array(width).fill(Infinity);

  for (let start = 0; start < rowSizes.length; start++) {
    const open: number[] = [];
    const settled: number[] = [];
    let [row, spent, column] = [start, 0, -1];
    const reach = (to: number, count: number) => {
      const through = spent - count - rowPrice[row] - columnPrice[to];
      if (through >= cost[to]) return;
      if (cost[to] === Infinity) open.push(to);
      cost[to] = through;
      reachedFrom[to] = row;
    };
    for (; row >= 0; row = rowOf[column]) {
      for (let cell = offsets[row]; cell < offsets[row + 1]; cell++) reach(columns[cell], counts[cell]);
      reach(columnSizes.length + row, 0);
      let best = 0;
      for (let i = 1; i < open.length; i++) {
        const lead = cost[open[best]] - cost[open[i]];
        if (lead > 0 || (lead === 0 && rowOf[open[i]] < 0)) best = i;
      }
      column = open[best];
      open[best] = open[open.length - 1];
      open.pop();
      settled.push(column);
      spent = cost[column];
    }
    rowPrice[start] += spent;
    for (const each of settled) {
      if (rowOf[each] >= 0) rowPrice[rowOf[each]] += spent - cost[each];
      columnPrice[each] -= spent - cost[each];
    }
    while (column >= 0) {
      const from = reachedFrom[column];
      rowOf[column] = from;
      [column, columnOf[from]] = [columnOf[from], column];
    }
    for (const each of [...open, ...settled]) cost[each] = Infinity;
  }
  return columnOf.reduce((sum, column, row) => sum - rowPrice[row] - columnPrice[column], 0);
}

/**
 * The share of rows that are labelled correctly under the best one-to-one matching of clusters with classes.
 * @example unsupervisedAccuracy(['a', 'a', 'b', 'b'], [1, 1, 1, 0]) // 0.75
 */
export function unsupervisedAccuracy(truth: Labels, predicted: Labels): number {
  const table = contingency(truth, predicted);
  return table.total === 0 ? 1 : bestMatching(table) / table.total;
}
