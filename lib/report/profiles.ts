// What each of the largest clusters is like: a representative, some members, its commonest class, and its means.
import { Fingerprints } from '../core/fingerprints.js';
import type { Matrix } from '../core/matrix.js';
import { paced, pacedRows } from '../core/pace.js';
import { tanimoto } from './distance.js';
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

/** The representative is the method's own centroid, or else the candidate that is most like the other candidates. */
function fingerprintProfile(
  fps: Fingerprints,
  cluster: number,
  candidates: number[],
  centroid?: number,
): ClusterProfile {
  const medoid = () => {
    const bytes = candidates.map((row) => fps.at(row));
    const totals = bytes.map((a) => bytes.reduce((sum, b) => sum + tanimoto(a, b), 0));
    return candidates[totals.indexOf(Math.max(...totals))];
  };
  const representative = centroid ?? medoid();
  const others = candidates
    .filter((row) => row !== representative)
    .map((row) => ({ row, similarity: tanimoto(fps.at(row), fps.at(representative)) }))
    .sort((a, b) => b.similarity - a.similarity);
  const evenlySpaced = (i: number) => others[Math.round((i * (others.length - 1)) / (MEMBERS - 1))];
  const members = others.length <= MEMBERS ? others : Array.from({ length: MEMBERS }, (_, i) => evenlySpaced(i));
  return { cluster, representative, members };
}

/** The representative is the row nearest to the cluster's mean. */
async function tableProfiles({ data, rows, cols }: Matrix, clusters: number[], { labels, census, run }: Subject) {
  const profiles = clusters.map((cluster) => ({
    cluster,
    representative: -1,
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

async function fingerprintProfiles(
  fps: Fingerprints,
  clusters: number[],
  subject: Subject,
  centroids?: ArrayLike<number>,
) {
  const { labels, census, random, run } = subject;
  const candidates: number[][] = clusters.map(() => []);
  const seen = new Uint32Array(clusters.length);
  await pacedRows('sampling clusters', fps.length, run, (row) => {
    const rank = census.rank(labels[row]);
    if (rank >= clusters.length) return;
    const slot = seen[rank]++ < CANDIDATES ? candidates[rank].length : Math.floor(random() * seen[rank]);
    if (slot < CANDIDATES) candidates[rank][slot] = row;
  });
  const profiles: ClusterProfile[] = [];
  await paced('finding representatives', clusters.length, run, (rank) => {
    profiles.push(fingerprintProfile(fps, clusters[rank], candidates[rank], centroids?.[clusters[rank]]));
  });
  return profiles;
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
export async function profileClusters(subject: Subject, centroids?: ArrayLike<number>): Promise<ClusterProfile[]> {
  const { data, classes } = subject;
  const clusters = subject.census.ranked.slice(0, MAX_CLUSTERS);
  const profiles: ClusterProfile[] =
    data instanceof Fingerprints
      ? await fingerprintProfiles(data, clusters, subject, centroids)
      : await tableProfiles(data, clusters, subject);
  if (classes) await addClasses(profiles, classes, subject);
  // The sample of a stream can miss a small cluster.
  return profiles.filter(({ representative }) => representative >= 0);
}
