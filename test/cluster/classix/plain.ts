// Distances, CLASSIX and DBSCAN as their definitions read, with no pruning at all.
import { Fingerprints } from 'coppice';
import { toRows } from '../../support/data.mjs';

const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (x, y) => x.reduce((total, value, j) => total + value * y[j], 0);
const norm = (x) => Math.sqrt(dot(x, x));
const unit = (x) => x.map((value) => value / norm(x));
const range = (count) => Array.from({ length: count }, (_, i) => i);

function folded(x, y, term) {
  let total = 0;
  for (let j = 0; j < x.length; j++) total += term(x[j] - y[j]);
  return total;
}
const square = (gap) => gap * gap;

export const DISTANCES = {
  euclidean: (x, y) => Math.sqrt(folded(x, y, square)),
  manhattan: (x, y) => folded(x, y, Math.abs),
  cosine: (x, y) => 1 - dot(x, y) / (norm(x) * norm(y)),
  tanimoto(x, y) {
    let common = 0;
    for (const bit of x) if (y.has(bit)) common++;
    return common === 0 ? 1 : (x.size + y.size - 2 * common) / (x.size + y.size - common);
  },
};

/** Plain arrays for vectors, and sets of on-bits for fingerprints. */
export function rowsOf(input) {
  if (!(input instanceof Fingerprints)) return Array.isArray(input) ? input : toRows(input);
  const onBits = (bytes) => new Set(range(input.bits).filter((bit) => (bytes[bit >> 3] >> (bit & 7)) & 1));
  return range(input.length).map((i) => onBits(input.at(i)));
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** By repeated squaring of the scatter matrix, or of the Gram matrix if that is smaller. */
function principalScores(rows) {
  const columns = rows[0].map((_, j) => rows.map((row) => row[j]));
  const side = rows.length < columns.length ? rows : columns;
  let matrix = side.map((a) => side.map((b) => dot(a, b)));
  for (let step = 0; step < 24; step++) {
    const trace = sum(matrix.map((row, j) => row[j]));
    matrix = matrix.map((a) => matrix.map((b) => dot(a, b) / trace ** 2));
  }
  const leading = matrix.reduce((best, row) => (norm(row) > norm(best) ? row : best));
  const scores = side === rows ? leading : rows.map((row) => dot(row, leading));
  return scores[0] > 0 ? scores.map((score) => -score) : scores;
}

function prepare(input, metric, sorting) {
  if (metric === 'tanimoto') return { keys: rowsOf(input).map((row) => row.size), scale: 1 };
  const rows = metric === 'cosine' ? rowsOf(input).map(unit) : rowsOf(input);
  const orthant = metric === 'manhattan' || sorting === 'norm-orthant';
  const origin = rows[0].map((_, j) => {
    const column = rows.map((row) => row[j]);
    return orthant ? Math.min(...column) : sum(column) / rows.length;
  });
  const shifted = rows.map((row) => row.map((value, j) => value - origin[j]));
  const norms = shifted.map(metric === 'manhattan' ? sum : norm);
  if (metric === 'manhattan') return { keys: norms, scale: median(norms) };
  if (sorting === 'pca')
    return { keys: origin.length > 1 ? principalScores(shifted) : shifted.flat(), scale: median(norms) };
  const entries = shifted.flat();
  const mean = sum(entries) / entries.length;
  return { keys: norms, scale: Math.sqrt(sum(entries.map((value) => (value - mean) ** 2)) / entries.length) };
}

/** The share of a ball that another ball covers, by integrating its slices. Their centres are `t` diameters apart. */
function lensShare(t, dimensions) {
  const cap = (from) => {
    const width = (1 - from) / 2000;
    return width * sum(range(2000).map((k) => (1 - (from + (k + 0.5) * width) ** 2) ** ((dimensions - 1) / 2)));
  };
  return cap(t) / cap(0);
}

/** Each node's lowest connected node. */
function components(count, linked) {
  const lowest = new Array(count).fill(-1);
  for (let first = 0; first < count; first++) {
    if (lowest[first] >= 0) continue;
    lowest[first] = first;
    for (const stack = [first]; stack.length > 0; ) {
      const node = stack.pop();
      for (let other = first; other < count; other++) {
        if (lowest[other] < 0 && linked(node, other)) lowest[stack[stack.push(other) - 1]] = first;
      }
    }
  }
  return lowest;
}

export function plainClassix(input, options) {
  const { radius, minPts = 1, mergeTinyGroups = true, sorting = 'pca', scaling = true } = options;
  const { metric = input instanceof Fingerprints ? 'tanimoto' : 'euclidean', mergeScale = 1.5 } = options;
  const rows = rowsOf(input);
  const prepared = prepare(input, metric, sorting);
  const scale = scaling && metric !== 'cosine' ? prepared.scale || 1 : 1;
  const distance = (i, j) => DISTANCES[metric](rows[i], rows[j]) / scale;

  const order = range(rows.length).sort((i, j) => prepared.keys[i] - prepared.keys[j]);
  const groups = new Array(rows.length).fill(-1);
  const starts = [];
  for (const start of order) {
    if (groups[start] >= 0) continue;
    groups[start] = starts.push(start) - 1;
    for (const row of order) if (groups[row] < 0 && distance(start, row) <= radius) groups[row] = groups[start];
  }
  const sizes = starts.map(() => 0);
  for (const group of groups) sizes[group]++;

  const apart = (a, b) => distance(starts[a], starts[b]);
  const reach = Number((mergeScale * radius).toPrecision(14));
  let linked = (a, b) => (mergeTinyGroups || Math.min(sizes[a], sizes[b]) >= minPts) && apart(a, b) <= reach;
  if (options.merging === 'density') {
    const balls = starts.map((start) => new Set(order.filter((row) => distance(start, row) <= radius)));
    linked = (a, b) => {
      const shared = [...balls[a]].filter((row) => balls[b].has(row)).length;
      const t = metric === 'cosine' ? Math.sqrt(apart(a, b) / radius) / 2 : apart(a, b) / radius / 2;
      return shared > 0 && shared / lensShare(t, rows[0].length) >= Math.min(balls[a].size, balls[b].size);
    };
  }
  const merged = components(starts.length, linked);
  const large = range(starts.length).filter((a) => sum(sizes.filter((_, b) => merged[b] === merged[a])) >= minPts);
  const clusters = merged.map((own, a) => {
    if (large.includes(a)) return own;
    if (options.outliers === 'noise') return -1;
    return large.length === 0 ? own : merged[large.reduce((best, b) => (apart(a, b) < apart(a, best) ? b : best))];
  });
  return { groups, starts, scale, distance, labels: groups.map((group) => clusters[group]) };
}

/** Expands one cluster after another from its lowest core row, as scikit-learn does. */
export function plainDbscan(input, { eps, minPts, metric = input instanceof Fingerprints ? 'tanimoto' : 'euclidean' }) {
  const rows = rowsOf(input);
  const near = rows.map((_, i) => [i]);
  for (let i = 0; i < rows.length; i++) {
    for (let j = 0; j < i; j++) {
      if (DISTANCES[metric](rows[i], rows[j]) > eps) continue;
      near[i].push(j);
      near[j].push(i);
    }
  }
  const core = Uint8Array.from(near, (list) => list.length >= minPts);
  const labels = new Int32Array(rows.length).fill(-1);
  for (let first = 0, cluster = 0; first < rows.length; first++) {
    if (!core[first] || labels[first] >= 0) continue;
    for (const stack = [first]; stack.length > 0; ) {
      const row = stack.pop();
      if (labels[row] >= 0) continue;
      labels[row] = cluster;
      if (core[row]) stack.push(...near[row]);
    }
    cluster++;
  }
  return { labels, core };
}

/** Computes a value when it is first wanted, so that every instruction set shares one slow answer. */
export function once(compute) {
  let value: unknown;
  return () => (value ??= compute());
}

/** Fingerprints from lists of on-bits. */
export function fromBits(lists, bits = 64) {
  const data = new Uint8Array(lists.length * Math.ceil(bits / 8));
  for (const [i, list] of lists.entries())
    for (const bit of list) data[i * Math.ceil(bits / 8) + (bit >> 3)] |= 1 << (bit & 7);
  return Fingerprints.from(data, { bits });
}

export const firstBits = (count) => range(count);
