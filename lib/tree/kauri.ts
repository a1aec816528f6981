import { type Rows, rowCount, toRows } from '../auto/sample.js';
import { isLeftOpen } from '../core/choice.js';
import { CoppiceError } from '../core/errors.js';
import { fingerprintsArg } from '../core/fingerprint-args.js';
import { Fingerprints } from '../core/fingerprints.js';
import { type Run, runJob, splitRun } from '../core/jobs.js';
import { kernelArg, kernelSettings } from '../core/kernel-options.js';
import { type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { counted } from '../core/model.js';
import { parseOptions, underEitherName } from '../core/options.js';
import { fitPrepared } from '../core/preparation/fitted.js';
import { chooseTree } from './choose.js';
import { type KauriFit, KauriModel } from './kauri-model.js';
import { type KauriOptions, NO_LIMIT, schema, settledSchema } from './kauri-options.js';
import { inOwnUnits } from './units.js';

/** The limits that can stop a tree short of its clusters, with the values that do not. */
const LOOSEST = { maxDepth: NO_LIMIT, minSamplesLeaf: 1, minSamplesSplit: 2, maxFeatures: NO_LIMIT };

function shortfall(
  { nodes }: KauriFit,
  settings: Record<keyof typeof LOOSEST | 'k' | 'maxLeaves', number>,
  kName: string,
) {
  const { k, maxLeaves } = settings;
  const found = nodes.cluster.reduce((most, cluster) => Math.max(most, cluster)) + 1;
  if (found >= k) return [];
  const limits = (Object.keys(LOOSEST) as (keyof typeof LOOSEST)[]).filter((name) => settings[name] !== LOOSEST[name]);
  const within =
    limits.length > 0 ? ` within ${limits.map((name) => `${name} = ${settings[name]}`).join(' and ')}` : '';
  const cause =
    nodes.left.length + 1 >= 2 * maxLeaves
      ? `it reached maxLeaves = ${maxLeaves}`
      : `no split${within} is left that gains. Equal values are never split apart`;
  return [`The tree has ${counted(found, 'cluster')}, fewer than ${kName} = ${k}: ${cause}`];
}

/**
 * Grows a threshold tree that clusters by the kernel k-means objective, with no earlier clustering to imitate.
 * Several leaves may share a cluster. On fingerprints, its rules name bits.
 * @example
 * const model = await kauri([[0, 0], [0, 1], [9, 9], [9, 8]], { k: 2, kernel: 'rbf' });
 * console.log(model.rules().join('\n')); // Cluster 0 (2 rows): x0 <= 4 …
 */
export function kauri(X: MatrixLike | Fingerprints, options: KauriOptions): Promise<KauriModel> {
  return fitPrepared(X, options, chooseAndGrow);
}

async function chooseAndGrow(X: MatrixLike | Fingerprints, options: KauriOptions): Promise<KauriModel> {
  const [given, run] = splitRun(parseOptions('kauri', options, schema));
  const k = underEitherName('k', given.k, 'maxClusters', given.maxClusters);
  if (k === undefined || (!isLeftOpen(k) && given.maxLeaves !== 'auto')) return growKauri(X, options);
  const whole = await toRows(X, run.signal);
  const grow = (data: Rows, limits: { k: number; maxLeaves?: number | undefined }, silent: Run) => {
    // A limit on rows holds for the same share of a sample.
    const share = rowCount(data) / rowCount(whole);
    const minSamplesLeaf = Math.ceil(given.minSamplesLeaf * share);
    const minSamplesSplit = Math.max(2, Math.ceil(given.minSamplesSplit * share));
    return growKauri(data, {
      ...options,
      maxClusters: undefined,
      minSamplesLeaf,
      minSamplesSplit,
      ...limits,
      ...silent,
    });
  };
  const rootCost = async (data: Rows, silent: Run) => (await grow(data, { k: 1, maxLeaves: 1 }, silent)).cost;
  const { maxLeaves = 'auto' } = options;
  const search = { method: 'Kauri', k, maxLeaves, seed: given.seed, needsAllRows: given.kernelMatrix !== undefined };
  const choice = await chooseTree(whole, { ...search, grow, rootCost }, run);
  return (await growKauri(X, { ...options, ...choice.options })).chosenBy(choice);
}

async function growKauri(X: MatrixLike | Fingerprints, options: KauriOptions): Promise<KauriModel> {
  const [{ maxClusters, maxMemory, ...given }, run] = splitRun(parseOptions('kauri', options, settledSchema));
  const k = underEitherName('k', given.k, 'maxClusters', maxClusters);
  if (k === undefined)
    throw new CoppiceError('INVALID_OPTION', 'kauri needs the option k (or its old name, maxClusters)');
  const data = X instanceof Fingerprints ? X : await toMatrix(X, { signal: run.signal });
  const kernel = await kernelArg(given, data, run.signal);
  const [arg, inputs] =
    data instanceof Fingerprints
      ? [fingerprintsArg(data, 'X'), { width: data.bits, binary: true, fingerprintType: data.type }]
      : [matrixArg(data), { width: data.cols, binary: false, columns: data.columns }];
  const atMostRows = (limit: number) => Math.max(1, Math.min(limit, arg.rows));
  const { kernelMatrix, ...settings } = { ...given, k, ...kernelSettings(kernel) };
  const limits = { maxClusters: atMostRows(k), maxLeaves: atMostRows(settings.maxLeaves) };
  const args = { ...settings, ...limits, maxMemory, X: arg, kernel };
  const fit = await runJob('kauriFit', args, run);
  const warnings = shortfall(fit, settings, maxClusters === undefined ? 'k' : 'maxClusters');
  const [maxLeaves, maxDepth, maxFeatures] = [settings.maxLeaves, settings.maxDepth, settings.maxFeatures].map(
    (limit) => (limit === NO_LIMIT ? undefined : limit),
  );
  const nodes = data instanceof Fingerprints ? fit.nodes : await inOwnUnits(fit.nodes, data, run.signal);
  return new KauriModel({ ...fit, ...inputs, nodes, warnings }, { ...settings, maxLeaves, maxDepth, maxFeatures });
}
