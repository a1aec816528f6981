// What each of the first clusters is like: a representative, some members, its commonest class, and its means.
import { Fingerprints } from '../core/fingerprints.js';
import type { Matrix } from '../core/matrix.js';
import { paced, pacedRows } from '../core/pace.js';
import { representativesOf, tanimotoOf } from './representatives.js';
import type { TableMetric } from './sample.js';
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

/** A few that span the range, from the most similar to the least. */
function spanning(members: ClusterProfile['members']): ClusterProfile['members'] {
  const sorted = members.toSorted((a, b) => b.similarity - a.similarity);
  if (sorted.length <= MEMBERS) return sorted;
  return Array.from({ length: MEMBERS }, (_, i) => sorted[Math.round((i * (sorted.length - 1)) / (MEMBERS - 1))]);
}

/** The profile of a row's cluster, by its place among the profiles, if it has one. */
type PlaceOf = (row: number) => number | undefined;

async function addMeans(profiles: ClusterProfile[], { data, rows, cols }: Matrix, placeOf: PlaceOf, { run }: Subject) {
  const all = profiles.map(() => new Float64Array(cols));
  const seen = new Uint32Array(profiles.length);
  await pacedRows('averaging clusters', rows, run, (row) => {
    const place = placeOf(row);
    if (place === undefined) return;
    const [means, weight] = [all[place], 1 / ++seen[place]];
    for (let j = 0; j < cols; j++) means[j] += (data[row * cols + j] - means[j]) * weight;
  });
  for (const [place, profile] of profiles.entries()) profile.means = all[place];
}

async function addMembers(profiles: ClusterProfile[], fps: Fingerprints, placeOf: PlaceOf, { random, run }: Subject) {
  const candidates: number[][] = profiles.map(() => []);
  const seen = new Uint32Array(profiles.length);
  await pacedRows('sampling clusters', fps.length, run, (row) => {
    const place = placeOf(row);
    if (place === undefined) return;
    const slot = seen[place]++ < CANDIDATES ? candidates[place].length : Math.floor(random() * seen[place]);
    if (slot < CANDIDATES) candidates[place][slot] = row;
  });
  await paced('comparing members', profiles.length, run, (place) => {
    const { representative } = profiles[place];
    const others = candidates[place].filter((row) => row !== representative);
    profiles[place].members = spanning(
      others.map((row) => ({ row, similarity: tanimotoOf(fps, row, representative) })),
    );
  });
}

async function addClasses(
  profiles: ClusterProfile[],
  classes: ArrayLike<number | string>,
  placeOf: PlaceOf,
  { labels, run }: Subject,
) {
  const tallies = profiles.map(() => ({ rows: 0, most: 0, name: '', counts: new Map<number | string, number>() }));
  await pacedRows('counting classes', labels.length, run, (row) => {
    const tally = tallies[placeOf(row) ?? -1];
    if (!tally) return;
    const count = (tally.counts.get(classes[row]) ?? 0) + 1;
    tally.counts.set(classes[row], count);
    tally.rows++;
    if (count > tally.most) [tally.most, tally.name] = [count, String(classes[row])];
  });
  for (const [rank, { name, most, rows }] of tallies.entries())
    profiles[rank].commonestClass = { name, share: most / rows };
}

/** Largest first, or with a column of values, best first. */
export async function profileClusters(subject: Subject, metric: TableMetric | undefined): Promise<ClusterProfile[]> {
  const { data, labels, classes, census, coloring, views, run } = subject;
  const clusters = (coloring?.order(census) ?? census.ranked).slice(0, MAX_CLUSTERS);
  const clustering = {
    passes: () => [{ data, labels }],
    clusterCount: census.sizes.length,
    own: subject.representatives ?? views.representatives,
    metric,
  };
  const leads = await representativesOf(clustering, data instanceof Fingerprints ? 'molecules' : 'table', run);
  // The sample of a stream can miss a small cluster.
  const profiles = clusters
    .filter((cluster) => leads[cluster] >= 0)
    .map((cluster): ClusterProfile => ({ cluster, representative: leads[cluster], members: [] }));
  const places = new Map(profiles.map(({ cluster }, place) => [cluster, place]));
  const placeOf = (row: number) => places.get(labels[row]);
  if (data instanceof Fingerprints) await addMembers(profiles, data, placeOf, subject);
  else await addMeans(profiles, data, placeOf, subject);
  if (classes) await addClasses(profiles, classes, placeOf, subject);
  return profiles;
}
