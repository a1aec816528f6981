// What each of the largest clusters is like: a representative, some members, its commonest class, and its means.
import { Fingerprints } from '../core/fingerprints.js';
import type { Run } from '../core/jobs.js';
import type { Matrix } from '../core/matrix.js';
import { paced, pacedRows } from '../core/pace.js';
import { pairDistances } from './pair-distances.js';
import type { Subject } from './subject.js';

const MAX_CLUSTERS = 200;
const CANDIDATES = 48;
const MEMBERS = 5;

export interface ClusterProfile {
  cluster: number;
  representative: number;
  /** For fingerprints: from the most like the representative to the least, with their similarity to it. */
  members: { row: number; similarity: number }[];
  commonestClass?: { name: string; share: number };
  /** For a table: the mean of each column. */
  means?: Float64Array;
}

/** For each cluster, the candidate that is nearest to the other candidates. */
async function medoids(fps: Fingerprints, candidates: number[][], run: Run): Promise<number[]> {
  const pairs: number[] = [];
  await paced('pairing members', candidates.length, run, (rank) => {
    for (const a of candidates[rank]) for (const b of candidates[rank]) pairs.push(a, b);
  });
  const distances = await pairDistances(fps, 'tanimoto', pairs, run);
  let pair = 0;
  return candidates.map((rows) => {
    const totals = rows.map(() => rows.reduce((sum) => sum + distances[pair++], 0));
    return rows[totals.indexOf(Math.min(...totals))];
  });
}

/** A few that span the range, from the most similar to the least. */
function spanning(members: ClusterProfile['members']): ClusterProfile['members'] {
  const sorted = members.toSorted((a, b) => b.similarity - a.similarity);
  if (sorted.length <= MEMBERS) return sorted;
  return Array.from({ length: MEMBERS }, (_, i) => sorted[Math.round((i * (sorted.length - 1)) / (MEMBERS - 1))]);
}

/** The representative is the method's own, or else the row nearest to the cluster's mean. */
async function tableProfiles(
  { data, rows, cols }: Matrix,
  clusters: number[],
  { labels, census, views, run }: Subject,
) {
  const profiles = clusters.map((cluster) => ({
    cluster,
    representative: views.representatives?.[cluster] ?? -1,
    members: [],
    means: new Float64Array(cols),
  }));
  const seen = new Uint32Array(clusters.length);
  await pacedRows('averaging clusters', rows, run, (row) => {
    const rank = census.rank(labels[row]);
    if (rank >= clusters.length) return;
    const { means } = profiles[rank];
    const weight = 1 / ++seen[rank];
    for (let j = 0; j < cols; j++) means[j] += (data[row * cols + j] - means[j]) * weight;
  });
  if (views.representatives) return profiles;
  const least = new Float64Array(clusters.length);
  await pacedRows('finding representatives', rows, run, (row) => {
    const rank = census.rank(labels[row]);
    if (rank >= clusters.length) return;
    const profile = profiles[rank];
    let squared = 0;
    for (let j = 0; j < cols; j++) squared += (data[row * cols + j] - profile.means[j]) ** 2;
    if (profile.representative < 0 || squared < least[rank]) [profile.representative, least[rank]] = [row, squared];
  });
  return profiles;
}

/** The representative is the method's own, or else the medoid of a sample. */
async function fingerprintProfiles(fps: Fingerprints, clusters: number[], subject: Subject) {
  const {
    labels,
    census,
    views: { representatives },
    random,
    run,
  } = subject;
  const candidates: number[][] = clusters.map(() => []);
  const seen = new Uint32Array(clusters.length);
  await pacedRows('sampling clusters', fps.length, run, (row) => {
    const rank = census.rank(labels[row]);
    if (rank >= clusters.length) return;
    const slot = seen[rank]++ < CANDIDATES ? candidates[rank].length : Math.floor(random() * seen[rank]);
    if (slot < CANDIDATES) candidates[rank][slot] = row;
  });
  const leads = representatives
    ? clusters.map((cluster) => representatives[cluster])
    : await medoids(fps, candidates, run);
  const others = candidates.map((rows, rank) => rows.filter((row) => row !== leads[rank]));
  const pairs = others.flatMap((rows, rank) => rows.flatMap((row) => [row, leads[rank]]));
  const distances = await pairDistances(fps, 'tanimoto', pairs, run);
  let pair = 0;
  return clusters.map((cluster, rank) => ({
    cluster,
    representative: leads[rank],
    members: spanning(others[rank].map((row) => ({ row, similarity: 1 - distances[pair++] }))),
  }));
}

async function addClasses(
  profiles: ClusterProfile[],
  classes: ArrayLike<number | string>,
  { labels, census, run }: Subject,
) {
  const tallies = profiles.map(() => ({ rows: 0, most: 0, name: '', counts: new Map<number | string, number>() }));
  await pacedRows('counting classes', labels.length, run, (row) => {
    const rank = census.rank(labels[row]);
    if (rank >= profiles.length) return;
    const tally = tallies[rank];
    const count = (tally.counts.get(classes[row]) ?? 0) + 1;
    tally.counts.set(classes[row], count);
    tally.rows++;
    if (count > tally.most) [tally.most, tally.name] = [count, String(classes[row])];
  });
  for (const [rank, { name, most, rows }] of tallies.entries())
    profiles[rank].commonestClass = { name, share: most / rows };
}

/** Largest first. */
export async function profileClusters(subject: Subject): Promise<ClusterProfile[]> {
  const { data, classes } = subject;
  const clusters = subject.census.ranked.slice(0, MAX_CLUSTERS);
  const profiles: ClusterProfile[] =
    data instanceof Fingerprints
      ? await fingerprintProfiles(data, clusters, subject)
      : await tableProfiles(data, clusters, subject);
  if (classes) await addClasses(profiles, classes, subject);
  // The sample of a stream can miss a small cluster.
  return profiles.filter(({ representative }) => representative >= 0);
}
