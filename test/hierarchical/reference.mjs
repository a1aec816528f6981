// Hierarchical clustering from its definitions, plain and slow.
import { Fingerprints } from 'coppice';
import { overlap, toRows } from '../support/data.mjs';

export const squared = (x, y) => x.reduce((sum, value, j) => sum + (value - y[j]) ** 2, 0);
export const manhattan = (x, y) => x.reduce((sum, value, j) => sum + Math.abs(value - y[j]), 0);
const dot = (x, y) => x.reduce((sum, value, j) => sum + value * y[j], 0);
const cosine = (x, y) => 1 - dot(x, y) / Math.sqrt(dot(x, x) * dot(y, y));

function tanimotoDistance(x, y) {
  const { common, a, b } = overlap(x, y);
  return a + b === 0 ? 1 : (a + b - 2 * common) / (a + b - common);
}

/** The full matrix of distances. */
export function distances(X, metric) {
  const bits = X instanceof Fingerprints;
  const rows = bits ? Array.from({ length: X.length }, (_, i) => X.at(i)) : Array.isArray(X) ? X : toRows(X);
  const vector = { manhattan, cosine }[metric] ?? ((x, y) => Math.sqrt(squared(x, y)));
  const D = rows.map(() => new Float64Array(rows.length));
  for (let i = 0; i < rows.length; i++) {
    for (let j = 0; j < i; j++) D[i][j] = D[j][i] = (bits ? tanimotoDistance : vector)(rows[i], rows[j]);
  }
  return D;
}

/** The lengths of a minimum spanning tree, by Prim's algorithm, in ascending order. */
export function treeLengths(D) {
  const reach = Float64Array.from(D[0]);
  const outside = [...D.keys()].slice(1);
  const lengths = [];
  while (outside.length > 0) {
    let at = 0;
    for (let i = 1; i < outside.length; i++) if (reach[outside[i]] < reach[outside[at]]) at = i;
    const [next] = outside.splice(at, 1);
    lengths.push(reach[next]);
    for (const row of outside) reach[row] = Math.min(reach[row], D[next][row]);
  }
  return lengths.sort((a, b) => a - b);
}

// The distance from the union of a and b to c, from x = d(a, c), y = d(b, c), z = d(a, b) and the three weights.
const RECURRENCES = {
  single: (x, y) => Math.min(x, y),
  complete: (x, y) => Math.max(x, y),
  average: (x, y, _, a, b) => (a * x + b * y) / (a + b),
  weighted: (x, y) => (x + y) / 2,
  centroid: (x, y, z, a, b) => Math.sqrt((a * x * x + b * y * y) / (a + b) - (a * b * z * z) / (a + b) ** 2),
  median: (x, y, z) => Math.sqrt((x * x) / 2 + (y * y) / 2 - (z * z) / 4),
  ward: (x, y, z, a, b, c) => Math.sqrt(((a + c) * x * x + (b + c) * y * y - c * z * z) / (a + b + c)),
};
export const LINKAGES = Object.keys(RECURRENCES);

/** For `replay`: the recurrence of Lance and Williams. */
export function recurrence(linkage, weights) {
  return (D, a, b, others) => {
    for (const c of others) {
      D[a][c] = D[c][a] = RECURRENCES[linkage](D[a][c], D[b][c], D[a][b], weights[a], weights[b], weights[c]);
    }
    weights[a] += weights[b];
  };
}

/**
 * Carries out a merge table on a matrix, and throws unless each merge joins a closest pair at its height. That holds
 * however ties were broken. `update(D, a, b, others)` makes row `a` that of the union.
 */
export function replay(merges, matrix, update, tolerance = 1e-10) {
  const n = matrix.length;
  if (merges.length !== 4 * (n - 1)) throw new Error(`${merges.length / 4} merges for ${n} rows`);
  const D = matrix.map((row) => Float64Array.from(row));
  const slots = [...D.keys()];
  const sizes = slots.map(() => 1);
  const live = new Set(slots);
  const births = slots.map(() => 0);
  for (let t = 0; t < n - 1; t++) {
    const [left, right, height, size] = merges.subarray(4 * t, 4 * t + 4);
    const [a, b] = [slots[left], slots[right]];
    const slack = tolerance * (height || 1);
    if (!(left < right && live.has(a) && live.has(b))) throw new Error(`Merge ${t} joins ${left} and ${right}`);
    if (size !== sizes[left] + sizes[right]) throw new Error(`Merge ${t} has size ${size}`);
    if (!(Math.abs(D[a][b] - height) <= slack)) throw new Error(`Merge ${t} is at ${height}, not ${D[a][b]}`);
    // Any pair is looked at when the first of its two merges: no merge since both were made may be higher.
    const highest = new Float64Array(t + 2);
    for (let s = t; s >= 0; s--) highest[s] = Math.max(highest[s + 1], merges[4 * s + 2]);
    for (const c of live) {
      for (const slot of [a, b]) {
        const passed = highest[Math.max(births[slot], births[c])];
        if (c !== slot && D[slot][c] < passed - tolerance * passed) throw new Error(`Merge ${t} comes too late`);
      }
    }
    live.delete(a);
    live.delete(b);
    update(D, a, b, live);
    live.add(a);
    births[a] = t + 1;
    [slots[left], slots[right]] = [-1, -1];
    slots.push(a);
    sizes.push(size);
  }
}

export const heightsOf = ({ merges }) => Array.from(merges.filter((_, i) => i % 4 === 2));

/** The matrix of heights at which leaves first meet. */
export function copheneticMatrix({ merges, leafCount }) {
  const members = Array.from({ length: leafCount }, (_, leaf) => [leaf]);
  const C = members.map(() => new Float64Array(leafCount));
  for (let at = 0; at < merges.length; at += 4) {
    const [left, right] = [members[merges[at]], members[merges[at + 1]]];
    for (const i of left) for (const j of right) C[i][j] = C[j][i] = merges[at + 2];
    members.push([...left, ...right]);
  }
  return C;
}
