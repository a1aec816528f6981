// HDBSCAN from its definition, over a full table of distances.
import { canonical } from '../../support/data.mjs';

interface Cluster {
  members: number[];
  birth: number;
  peak: number;
  stability: number;
  children: Cluster[];
}

const sum = (values) => values.reduce((a, b) => a + b, 0);
const compare = (a, b) => a.length - b.length || a.distance - b.distance;
const coreOf = (distances, minSamples) =>
  distances.toSorted((a, b) => a - b)[Math.min(minSamples, distances.length) - 1];

/** Prim's algorithm. Links are ranked by mutual reachability, and then by distance. */
function spanningTree(table, cores) {
  const link = (a, b) => ({ a, b, distance: table[a][b], length: Math.max(table[a][b], cores[a], cores[b]) });
  let waiting = table.slice(1).map((_, i) => link(0, i + 1));
  const links: typeof waiting = [];
  while (waiting.length > 0) {
    const next = waiting.reduce((best, each) => (compare(each, best) < 0 ? each : best));
    links.push(next);
    const better = (old) => (compare(link(next.b, old.b), old) < 0 ? link(next.b, old.b) : old);
    waiting = waiting.filter((each) => each !== next).map(better);
  }
  return links;
}

/** Prim's links each lead to a new row, so one pass in their order finds the pieces. */
function pieces(rows, links) {
  const first = new Map(rows.map((row) => [row, row]));
  for (const { a, b } of links) if (first.has(a) && first.has(b)) first.set(b, first.get(a));
  return [...new Set(first.values())].map((piece) => rows.filter((row) => first.get(row) === piece));
}

export function plainHdbscan(
  rows,
  distance,
  { minClusterSize = 5, minSamples = minClusterSize, selection = 'eom', epsilon = 0 },
) {
  const table = rows.map((a, i) => rows.map((b, j) => (i === j ? 0 : distance(a, b))));
  const cores = table.map((distances) => coreOf(distances, minSamples));
  const tree = spanningTree(table, cores);
  const levels = rows.map(() => 0);

  function follow(members, birth) {
    const cluster = { members, birth, peak: Infinity, stability: 0, children: [] as Cluster[] };
    for (let [left, links] = [members, tree]; left.length > 1; ) {
      const inside = new Set(left);
      links = links.filter(({ a, b }) => inside.has(a) && inside.has(b));
      const longest = links.reduce((most, each) => (compare(each, most) > 0 ? each : most));
      links = links.filter((each) => compare(each, longest) < 0);
      const parts = pieces(left, links);
      const large = parts.filter((part) => part.length >= minClusterSize);
      for (const part of parts) if (!large.includes(part)) for (const row of part) levels[row] = longest.length;
      if (large.length > 1) cluster.children = large.map((part) => follow(part, longest.length));
      const staying = large.length === 1 ? large[0] : [];
      cluster.stability += (left.length - staying.length) * (1 / longest.length - 1 / birth);
      if (longest.length > 0) cluster.peak = longest.length;
      left = staying;
    }
    return cluster;
  }
  function choose(cluster) {
    const below = cluster.children.flatMap(choose);
    const yields =
      selection === 'leaf' ? below.length > 0 : sum(below.map((each) => each.stability)) > cluster.stability;
    return yields && below.every(({ birth }) => birth >= epsilon) ? below : [cluster];
  }

  const chosen = follow([...rows.keys()], Infinity).children.flatMap(choose);
  const homes = rows.map((_, row) => chosen.find(({ members }) => members.includes(row)));
  const labels = canonical(homes.map((home) => chosen.indexOf(home)));
  const strength = (home, level) => (home ? Math.min(1, home.peak / level) : 0);
  const strengths = homes.map((home, row) => strength(home, levels[row]));

  function predict(point) {
    const distances = rows.map((row) => distance(point, row));
    const core = coreOf(distances, minSamples);
    const near = [...rows.keys()].filter((row) => distances[row] <= core).sort((a, b) => distances[a] - distances[b]);
    const level = Math.min(...near.map((row) => Math.max(core, levels[row])));
    const via = near.find((row) => Math.max(core, levels[row]) === level) as number;
    return level < homes[via]?.birth ? [labels[via], strength(homes[via], level)] : [-1, 0];
  }
  return { labels, strengths, cores, levels, predict };
}
