// Neighbour search as it is defined.
const sum = (a, b, term) => a.reduce((total, x, j) => total + term(x, b[j]), 0);
const dot = (a, b) => sum(a, b, (x, y) => x * y);

export const DISTANCES = {
  euclidean: (a, b) => Math.sqrt(sum(a, b, (x, y) => (x - y) * (x - y))),
  manhattan: (a, b) => sum(a, b, (x, y) => Math.abs(x - y)),
  cosine: (a, b) => Math.min(2, Math.max(0, 1 - dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)))),
};

/** For each query all rows as `[distance, row]`, the nearest first and ties by the lower row. */
export function rankAll(rows, queries, metric) {
  return queries.map((query) =>
    rows.map((row, i) => [DISTANCES[metric](row, query), i]).sort((a, b) => (a[0] === b[0] ? 0 : a[0] - b[0])),
  );
}

/** What `searchMany` must give. */
export function tableOf(ranked, { k = Infinity, radius = Infinity }) {
  const kept = ranked.map((hits) => hits.slice(0, k).filter(([distance]) => distance <= radius));
  const offsets = new Uint32Array(kept.length + 1);
  for (const [i, hits] of kept.entries()) offsets[i + 1] = offsets[i] + hits.length;
  const all = kept.flat();
  return {
    offsets,
    indices: Uint32Array.from(all, (hit) => hit[1]),
    distances: Float64Array.from(all, (hit) => hit[0]),
  };
}
