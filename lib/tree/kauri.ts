import { fingerprintsArg } from '../core/fingerprint-args.js';
import { Fingerprints } from '../core/fingerprints.js';
import { type RunOptions, runJob, runSchema, splitRun } from '../core/jobs.js';
import { type KernelOptions, kernelArg, kernelSchema } from '../core/kernel-options.js';
import { type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { integer, maxMemory, parseOptions, seed, withDefault } from '../core/options.js';
import { countOf } from './exports.js';
import { type KauriFit, KauriModel } from './kauri-model.js';

export interface KauriOptions extends KernelOptions, RunOptions {
  /** The most clusters to make. */
  maxClusters: number;
  /** The most leaves. By default the tree grows until no split gains; `maxClusters` gives one rule for each cluster. */
  maxLeaves?: number;
  /** The most tests on the way to a leaf. No limit by default. */
  maxDepth?: number;
  /** The fewest rows in a leaf. Default 1. */
  minSamplesLeaf?: number;
  /** The fewest rows in a node that may be split. Default 2. */
  minSamplesSplit?: number;
  /** How many columns a leaf may be split on, drawn from those that vary in it. By default all. */
  maxFeatures?: number;
  /** Seeds the draws of `maxFeatures`. Default 0. */
  seed?: number;
  /** A kernel's n×n matrix is kept only if it fits in this many bytes. Default: half of the machine's memory. */
  maxMemory?: number;
}

const NO_LIMIT = Number.MAX_SAFE_INTEGER;

const schema = {
  ...runSchema,
  ...kernelSchema,
  maxClusters: integer(1),
  maxLeaves: withDefault(integer(1), NO_LIMIT),
  maxDepth: withDefault(integer(1), NO_LIMIT),
  minSamplesLeaf: withDefault(integer(1), 1),
  minSamplesSplit: withDefault(integer(2), 2),
  maxFeatures: withDefault(integer(1), NO_LIMIT),
  seed,
  maxMemory,
};

/** The limits that can stop a tree short of its clusters, with the values that do not. */
const LOOSEST = { maxDepth: NO_LIMIT, minSamplesLeaf: 1, minSamplesSplit: 2, maxFeatures: NO_LIMIT };

function shortfall({ nodes }: KauriFit, settings: Record<keyof typeof LOOSEST | 'maxClusters' | 'maxLeaves', number>) {
  const { maxClusters, maxLeaves } = settings;
  const found = nodes.cluster.reduce((most, cluster) => Math.max(most, cluster)) + 1;
  if (found >= maxClusters) return [];
  const limits = (Object.keys(LOOSEST) as (keyof typeof LOOSEST)[]).filter((name) => settings[name] !== LOOSEST[name]);
  const within =
    limits.length > 0 ? ` within ${limits.map((name) => `${name} = ${settings[name]}`).join(' and ')}` : '';
  const cause =
    nodes.left.length + 1 >= 2 * maxLeaves
      ? `it reached maxLeaves = ${maxLeaves}`
      : `no split${within} is left that gains. Equal values are never split apart`;
  return [`The tree has ${countOf(found, 'cluster')}, fewer than maxClusters = ${maxClusters}: ${cause}`];
}

/**
 * Grows a threshold tree that clusters by the kernel k-means objective, with no earlier clustering to imitate.
 * Several leaves may share a cluster. On fingerprints, its rules name bits.
 * @example
 * const model = await kauri([[0, 0], [0, 1], [9, 9], [9, 8]], { maxClusters: 2, kernel: 'rbf' });
 * console.log(model.rules().join('\n')); // Cluster 0 (2 rows): x0 <= 4 …
 */
export async function kauri(X: MatrixLike | Fingerprints, options: KauriOptions): Promise<KauriModel> {
  const [settings, run] = splitRun(parseOptions('kauri', options, schema));
  const data = X instanceof Fingerprints ? X : await toMatrix(X, { signal: run.signal });
  const kernel = await kernelArg(settings, data, run.signal);
  const [arg, inputs] =
    data instanceof Fingerprints
      ? [fingerprintsArg(data, 'X'), { width: data.bits, binary: true, fingerprintType: data.type }]
      : [matrixArg(data), { width: data.cols, binary: false, columns: data.columns }];
  const atMostRows = (limit: number) => Math.max(1, Math.min(limit, arg.rows));
  const limits = { maxClusters: atMostRows(settings.maxClusters), maxLeaves: atMostRows(settings.maxLeaves) };
  const args = { ...settings, ...limits, kernelMatrix: undefined, X: arg, kernel };
  const fit = await runJob('kauriFit', args, run);
  return new KauriModel({ ...fit, ...inputs, kernel: kernel.name, warnings: shortfall(fit, settings) });
}
