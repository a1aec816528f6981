// Slow versions of the tree builders, written from their definitions. Rows are arrays, and sets are lists of row numbers.
export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const sum = (list, term) => list.reduce((total, each) => total + term(each), 0);
export const squared = (x, y) => x.reduce((total, value, j) => total + (value - y[j]) ** 2, 0);
export const manhattan = (x, y) => x.reduce((total, value, j) => total + Math.abs(value - y[j]), 0);
const distinct = (values) => [...new Set(values)].sort((a, b) => a - b);

/** The first item with the least score, rounding apart. */
function leastBy(items, score) {
  let best;
  for (const item of items) {
    const value = score(item);
    if (!best || value < best.score - 1e-10 * Math.abs(best.score)) best = { ...item, score: value };
  }
  return best;
}

/** Every cut of some rows. With `centers` (numbers in `C`), every cut that parts two of them. */
function* cuts(X, rows, C = [], centers = undefined) {
  for (const column of range(X[0].length)) {
    const values = distinct([...rows.map((i) => X[i][column]), ...(centers ?? []).map((c) => C[c][column])]);
    for (const at of values.slice(0, -1)) {
      const part = (list, points) => [
        list.filter((i) => points[i][column] <= at),
        list.filter((i) => points[i][column] > at),
      ];
      const cut = { column, at, sides: part(rows, X), centers: centers && part(centers, C) };
      if (!centers || cut.centers.every((side) => side.length > 0)) yield cut;
    }
  }
}

function labelsOf(leaves, count) {
  const labels = new Array(count);
  leaves.forEach(({ rows, cluster }, leaf) => {
    for (const i of rows) labels[i] = cluster ?? leaf;
  });
  return labels;
}

export function kernelObjective(gram, labels) {
  const [stocks, sizes] = [[], []];
  for (let i = 0; i < labels.length; i++) {
    const c = labels[i];
    sizes[c] = (sizes[c] ?? 0) + 1;
    stocks[c] ??= 0;
    for (let j = 0; j < labels.length; j++) if (labels[j] === c) stocks[c] += gram[i][j];
  }
  return stocks.reduce((total, stock, c) => total + stock / sizes[c], 0);
}

/** Where the sides of a leaf may go. `alone` says that the leaf is all of its cluster. */
function* moves(own, count, maxClusters, alone) {
  const others = range(count).filter((c) => c !== own);
  if (count < maxClusters)
    yield* [
      ['star', own, count],
      ['star', count, own],
    ];
  if (count + 1 < maxClusters && !alone) yield ['doubleStar', count, count + 1];
  for (const c of others)
    yield* [
      ['switch', c, own],
      ['switch', own, c],
    ];
  for (const a of alone ? [] : others) for (const b of others) if (a !== b) yield ['reallocation', a, b];
}

/** Kauri with no formula for a gain: it relabels the rows and computes the objective again. */
export function plainKauri(
  X,
  gram,
  { maxClusters, maxLeaves = Infinity, maxDepth = Infinity, minSamplesLeaf = 1, minSamplesSplit = 2 },
) {
  const leaves = [{ rows: range(X.length), cluster: 0, depth: 0 }];
  const splits = [];
  for (;;) {
    const labels = labelsOf(leaves, X.length);
    const objective = kernelObjective(gram, labels);
    const count = Math.max(...labels) + 1;
    const offers = leaves.flatMap((leaf) => {
      if (leaves.length >= maxLeaves || leaf.depth >= maxDepth || leaf.rows.length < minSamplesSplit) return [];
      const alone = leaves.every((other) => other === leaf || other.cluster !== leaf.cluster);
      return [...cuts(X, leaf.rows)]
        .filter(({ sides }) => sides.every((side) => side.length >= minSamplesLeaf))
        .flatMap(({ sides }) =>
          [...moves(leaf.cluster, count, maxClusters, alone)].map(([move, ...to]) => ({ leaf, sides, move, to })),
        );
    });
    const best = leastBy(offers, ({ sides, to }) => {
      const moved = labels.slice();
      for (const side of [0, 1]) for (const i of sides[side]) moved[i] = to[side];
      return objective - kernelObjective(gram, moved);
    });
    if (!best || best.score > -1e-9) return { labels, objective, splits };
    const [left, right] = best.sides.map((rows, side) => ({
      rows,
      cluster: best.to[side],
      depth: best.leaf.depth + 1,
    }));
    leaves[leaves.indexOf(best.leaf)] = left;
    leaves.push(right);
    splits.push({ move: best.move, gain: -best.score });
  }
}

const nearest = (x, C, centers, distance) =>
  leastBy(
    centers.map((c) => ({ c })),
    ({ c }) => distance(x, C[c]),
  );
export const ownersOf = (X, C, distance = squared) => X.map((x) => nearest(x, C, range(C.length), distance).c);

/** The leaves of the tree in which `choose(node)` cuts until each centre is alone. */
function topDown(X, C, choose, node = { rows: range(X.length), centers: range(C.length), path: [] }) {
  if (node.centers.length === 1 || node.rows.length === 0) return [{ rows: node.rows, cluster: node.centers[0] }];
  const { column, sides, centers } = choose(node);
  const isSplit = sides.every((rows) => rows.length > 0);
  return [0, 1].flatMap((side) => {
    const path = isSplit ? [...node.path, `${column} ${side}`] : node.path;
    return topDown(X, C, choose, { rows: sides[side], centers: centers[side], path });
  });
}

function evalWad(count, rowShare, onLeft, total) {
  if (count === 1) return 0;
  const left = Math.min(Math.max(Math.round((count * onLeft) / total), 1), count - 1);
  return (
    1 +
    rowShare * evalWad(left, rowShare, onLeft, total) +
    (1 - rowShare) * evalWad(count - left, rowShare, onLeft, total)
  );
}

export function plainShallow(X, C, lambda, distance = squared) {
  const table = X.map((x) => C.map((center) => distance(x, center)));
  const cost = (rows, centers) => sum(rows, (i) => Math.min(...centers.map((c) => table[i][c])));
  const leaves = topDown(X, C, ({ rows, centers: all, path }) => {
    const current = cost(rows, all);
    return leastBy(cuts(X, rows, C, all), ({ column, sides, centers }) => {
      const shares = sides.map((side) => side.length / rows.length);
      const killed = sum([0, 1], (side) => (path.includes(`${column} ${side}`) ? shares[side] : 0));
      const depth = evalWad(all.length, shares[0], centers[0].length, all.length) - killed;
      return sum([0, 1], (side) => cost(sides[side], centers[side])) / current + lambda * depth;
    });
  });
  return labelsOf(leaves, X.length);
}

function immLeaves(X, C, distance) {
  const owners = ownersOf(X, C, distance);
  const mistakes = ({ sides, centers }) =>
    sum([0, 1], (side) => sides[side].filter((i) => centers[1 - side].includes(owners[i])).length);
  return topDown(X, C, ({ rows, centers }) => leastBy(cuts(X, rows, C, centers), mistakes));
}
export const plainImm = (X, C, distance = squared) => labelsOf(immLeaves(X, C, distance), X.length);

/** Splits the leaf whose best cut lowers the sum of `cost(rows)` most. */
function bestFirst(X, leaves, maxLeaves, cost, withCluster) {
  while (leaves.length < maxLeaves) {
    const offers = leaves.flatMap((leaf) =>
      [...cuts(X, leaf.rows)].map(({ sides }) => ({ leaf, sides, before: cost(leaf.rows) })),
    );
    const best = leastBy(offers, ({ before, sides }) => sum(sides, cost) - before);
    if (!best || best.score > -1e-9) break;
    leaves.splice(leaves.indexOf(best.leaf), 1);
    leaves.push(...best.sides.map(withCluster));
  }
  return labelsOf(leaves, X.length);
}

export function plainExkmc(X, C, maxLeaves, base) {
  const table = X.map((x) => C.map((center) => squared(x, center)));
  const best = (rows) =>
    leastBy(
      C.map((_, cluster) => ({ rows, cluster })),
      ({ cluster }) => sum(rows, (i) => table[i][cluster]),
    );
  const leaves = base === 'imm' ? immLeaves(X, C, squared) : [best(range(X.length))];
  return bestFirst(X, leaves, maxLeaves, (rows) => best(rows).score, best);
}

export const meanOf = (X, rows) => X[0].map((_, j) => sum(rows, (i) => X[i][j]) / rows.length);
export function inertia(X, rows) {
  const mean = meanOf(X, rows);
  return sum(rows, (i) => squared(X[i], mean));
}
export const plainBisection = (X, k) =>
  bestFirst(
    X,
    [{ rows: range(X.length) }],
    k,
    (rows) => inertia(X, rows),
    (rows) => ({ rows }),
  );

/** Algorithm 2, with each feature's search tree found by trying them all. */
export function plainDynamic(X, C, power) {
  const owners = ownersOf(X, C, power === 1 ? manhattan : squared);
  const searchTree = (column, at) => {
    if (at.length === 1) return { score: 0 };
    const trees = at.slice(1).map((next, j) => ({
      threshold: (at[j] + next) / 2,
      left: searchTree(column, at.slice(0, j + 1)),
      right: searchTree(column, at.slice(j + 1)),
    }));
    return leastBy(trees, ({ threshold, left, right }) => {
      const mistakes = X.filter((x, i) => x[column] <= threshold !== C[owners[i]][column] <= threshold).length;
      return mistakes * (at.at(-1) - at[0]) ** power + left.score + right.score;
    });
  };
  const trees = C[0].map((_, column) => searchTree(column, distinct(C.map((center) => center[column]))));
  const leaves = topDown(X, C, ({ rows, centers }) => {
    const spans = C[0].map((_, column) => ({ column, at: distinct(centers.map((c) => C[c][column])) }));
    const { column, at } = leastBy(spans, (span) => span.at[0] - span.at.at(-1));
    let node = trees[column];
    while (node.threshold < at[0] || node.threshold >= at.at(-1))
      node = node.threshold < at[0] ? node.right : node.left;
    return [...cuts(X, rows, C, centers)].findLast((cut) => cut.column === column && cut.at <= node.threshold);
  });
  return labelsOf(leaves, X.length);
}

/** Algorithm 3, with the spacing of each cut taken over all pairs. */
export function plainSpacing(X, k) {
  const distances = X.map((x) => X.map((y) => Math.sqrt(squared(x, y))));
  const pairs = X.flatMap((_, i) => range(i).map((j) => [i, j, distances[i][j]])).sort((a, b) => a[2] - b[2]);
  let [linked, count, referenceSpacing] = [range(X.length), X.length, 0];
  for (const [i, j, distance] of pairs) {
    if (linked[i] === linked[j]) continue;
    referenceSpacing = distance;
    if (count-- === k) break;
    linked = linked.map((label, _, old) => (label === old[i] ? old[j] : label));
  }
  const leaves = [{ rows: range(X.length) }];
  let spacing = Infinity;
  while (leaves.length < k) {
    const mixed = leaves.filter(({ rows }) => rows.some((i) => linked[i] !== linked[rows[0]]));
    const offers = mixed.flatMap((leaf) => [...cuts(X, leaf.rows)].map(({ sides }) => ({ leaf, sides })));
    const best = leastBy(
      offers,
      ({ sides }) => -Math.min(...sides[0].flatMap((i) => sides[1].map((j) => distances[i][j]))),
    );
    leaves.splice(leaves.indexOf(best.leaf), 1, ...best.sides.map((rows) => ({ rows })));
    spacing = Math.min(spacing, -best.score);
  }
  return { labels: labelsOf(leaves, X.length), spacing, referenceSpacing };
}
