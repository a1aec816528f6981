// k for a rule tree, and a number of rules that a person can read.
import { curveOf, nextCount, type Trial } from '../auto/counts.js';
import { drawSample, onSample, type Rows, type Sample, silently } from '../auto/sample.js';
import { chooseBySilhouette } from '../auto/silhouettes.js';
import { type Choice, type ClusterCount, isLeftOpen } from '../core/choice.js';
import type { Run } from '../core/jobs.js';

/** No more rules than this for each cluster are considered, and the fewest are kept that gain nearly as much. */
const MOST_RULES_PER_CLUSTER = 4;
const NEARLY_ALL = 0.95;
/** The rules for each cluster while k is still open. */
const RULES_IN_A_TRIAL = 2;
const SAMPLE_SIZE = 5000;

interface Grown {
  labels: Int32Array;
  sizes: Uint32Array;
  clusterCount: number;
  cost: number;
}

/** @internal */
export interface TreeSearch<Data extends Rows> {
  method: string;
  k: ClusterCount;
  maxLeaves: number | 'auto' | undefined;
  seed: number;
  needsAllRows?: boolean;
  grow(sample: Data, limits: { k: number; maxLeaves: number | undefined }, run: Run): Promise<Grown>;
  /** The cost of one leaf. */
  rootCost(sample: Data, run: Run): Promise<number>;
}

async function chooseLeaves<Data extends Rows>(sample: Sample<Data>, k: number, search: TreeSearch<Data>, run: Run) {
  const most = MOST_RULES_PER_CLUSTER * k;
  const whole = await search.rootCost(sample.data, silently(run));
  const grown: Trial[] = [];
  for (let maxLeaves = k; grown.at(-1)?.value !== most; maxLeaves = Math.min(most, nextCount(maxLeaves))) {
    run.onProgress?.({ phase: 'choosing the rules', done: maxLeaves, total: most });
    const { cost, clusterCount } = await search.grow(sample.data, { k, maxLeaves }, silently(run));
    grown.push({ value: maxLeaves, score: whole - cost, clusters: clusterCount });
  }
  const { score: gain, clusters } = grown[grown.length - 1];
  const trials = grown.map((trial) => ({ ...trial, score: gain > 0 && gain < Infinity ? trial.score / gain : 1 }));
  const best = trials.find((trial) => trial.score >= NEARLY_ALL && trial.clusters >= clusters) as Trial;
  const reason =
    `${best.value} is the fewest rules${onSample(sample)} that make every cluster and gain ` +
    `${100 * NEARLY_ALL}% of what ${most} rules gain.`;
  const about = { method: search.method, setting: 'maxLeaves', criterion: 'share of the gain' };
  return { maxLeaves: best.value, reason, curves: curveOf(about, trials, best) };
}

/** @internal One of `k` and `maxLeaves` must be open. */
export async function chooseTree<Data extends Rows>(whole: Data, search: TreeSearch<Data>, run: Run): Promise<Choice> {
  const { k, maxLeaves, seed, needsAllRows } = search;
  const leavesFor = (count: number) => (maxLeaves === 'auto' ? RULES_IN_A_TRIAL * count : maxLeaves);
  const fit = ({ data }: Sample<Data>, count: number, silent: Run) =>
    search.grow(data, { k: count, maxLeaves: leavesFor(count) }, silent);
  const most = maxLeaves === 'auto' ? undefined : maxLeaves;
  const ofK = isLeftOpen(k) ? await chooseBySilhouette(whole, { ...search, k, most, fit }, run) : undefined;
  if (ofK && maxLeaves !== 'auto') return ofK;

  const count = ofK?.options.k ?? (k as number);
  const sample = await drawSample(
    whole,
    { size: needsAllRows ? Infinity : Math.max(SAMPLE_SIZE, 10 * count), seed },
    run,
  );
  const ofLeaves = await chooseLeaves(sample, count, search, run);
  return {
    ...{ sampleSize: sample.size, warnings: [], ...ofK },
    options: { ...ofK?.options, maxLeaves: ofLeaves.maxLeaves },
    reason: [ofK?.reason, ofLeaves.reason].filter(Boolean).join(' '),
    curves: [...(ofK?.curves ?? []), ...ofLeaves.curves],
  };
}
