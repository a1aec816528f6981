import { isLeftOpen } from '../../core/choice.js';
import { CoppiceError, expected } from '../../core/errors.js';
import { type Run, runJob, splitRun } from '../../core/jobs.js';
import { type MatrixLike, matrixArg, toMatrix, toWeights } from '../../core/matrix.js';
import { oneOf, type Parsed, parseOptions } from '../../core/options.js';
import { fitPrepared } from '../../core/preparation/fitted.js';
import { CFTree } from '../../index/cf-tree/cf-tree.js';
import { type Summary, summarize } from '../../index/cf-tree/summary.js';
import { CoverTree } from '../../index/cover-tree/cover-tree.js';
import { chooseKMeans, type KMeansTrial } from './choose-k.js';
import { KMeansModel } from './model.js';
import type { RowsArgs, StartArgs } from './native.js';
import { type KMeansInit, type KMeansOptions, schema } from './options.js';

type Wishes = Omit<Parsed<typeof schema>, keyof Run>;
type Settings = Wishes & { k: number };

/** What is clustered: the native arguments that hold it, and its shape. */
interface Input {
  args: RowsArgs;
  rows: number;
  cols: number;
  summary?: Summary;
}

const OWN_INITS = ['k-means++', 'random'];

async function givenCenters(init: MatrixLike, { k, restarts }: Settings, cols: number, run: Run) {
  if (restarts > 1) throw expected('1, since init gives the centres,', 'restarts', restarts, 'INVALID_OPTION');
  const { data, rows } = await toMatrix(init, { name: 'init', cols, signal: run.signal });
  if (rows !== k) throw new CoppiceError('INVALID_OPTION', `Expected k = ${k} centres in init but found ${rows}`);
  return new Float64Array(data);
}

/** The default is first. */
const initsOf = (summary: Summary | undefined) => (summary ? [...new Set([...summary.inits, 'random'])] : OWN_INITS);

/** The name of a start that the native fit draws itself, or else the centres of every restart. */
async function startArgs({ cols, summary }: Input, settings: Settings, run: Run): Promise<StartArgs> {
  const { k, restarts, seed } = settings;
  const names = initsOf(summary);
  const { init = names[0] } = settings;
  const given = (data: Float64Array) => ({ init: { data, rows: k * restarts, cols } });
  if (typeof init !== 'string') return given(await givenCenters(init, settings, cols, run));
  oneOf(names)(init, 'init');
  if (!summary?.inits.includes(init)) return { draw: init };
  const centers = new Float64Array(restarts * k * cols);
  for (let restart = 0; restart < restarts; restart++) {
    centers.set(await summary.start({ k, init, seed, restart }, run), restart * k * cols);
  }
  return given(centers);
}

async function fit(input: Input, settings: Settings, run: Run): Promise<KMeansModel> {
  const { rows, cols, summary } = input;
  const {
    k,
    metric = 'euclidean',
    init = initsOf(summary)[0] as KMeansInit,
    restarts,
    tolerance,
    maxIterations,
    seed,
  } = settings;
  const units = summary ? 'leaves' : 'rows';
  if (k > rows) throw expected(`at most the number of ${units}, ${rows},`, 'k', k, 'INVALID_OPTION');
  const weights = summary?.weights ?? toWeights(settings.weights, rows);
  const start = await startArgs(input, settings, run);
  const result = await runJob('kmeansFit', { ...settings, ...input.args, init: undefined, ...start, weights }, run);

  const found = result.centers.length / cols;
  const warnings: string[] = [];
  if (found < k) {
    const which = `distinct ${units}${settings.weights ? ' of weight above 0' : ''}`;
    warnings.push(`The input has fewer ${which} than k = ${k}, so there are only ${found} clusters`);
  }
  if (!result.converged) warnings.push(`The centres were still moving after maxIterations = ${maxIterations}`);
  const inertia = result.inertia + (summary?.deviation ?? 0);
  const state = { ...result, inertia, metric, dimensions: cols, ofLeaves: summary !== undefined, warnings };
  const named = typeof init === 'string' ? init : undefined;
  return new KMeansModel(state, {
    k,
    metric,
    algorithm: result.algorithm,
    init: named,
    restarts,
    tolerance,
    maxIterations,
    seed,
  });
}

/** `restarts` is undefined if the caller left it out. */
async function chooseAndFit(
  input: Input,
  wishes: Wishes,
  restarts: number | undefined,
  run: Run,
): Promise<KMeansModel> {
  const { k, seed, metric, init } = wishes;
  if (!isLeftOpen(k)) return fit(input, { ...wishes, k }, run);
  if (typeof init === 'object') throw expected('a number, since init gives the centres,', 'k', k, 'INVALID_OPTION');
  const { summary, args } = input;
  const attempt = ({ sample, weights, ...chosen }: KMeansTrial, silent: Run) =>
    fit(
      sample ? { ...sample, args: { X: sample } } : input,
      { ...wishes, ...chosen, weights: summary ? undefined : weights },
      silent,
    );
  const rows = {
    shape: { rows: input.rows, cols: input.cols },
    units: summary ? 'leaves' : 'rows',
    matrix: 'X' in args && !summary ? args.X : undefined,
    weights: summary?.weights ?? toWeights(wishes.weights, input.rows),
  };
  const choice = await chooseKMeans({ k, restarts, seed, metric, ...rows, fit: attempt }, run);
  return (await fit(input, { ...wishes, ...choice.options }, run)).chosenBy(choice);
}

/**
 * Exact k-means. From one start, every `algorithm` gives the same result. A `CoverTree` stands for its rows, and
 * serves any number of fits. On a `CFTree` it clusters the leaves, and `labels` are theirs.
 * @example
 * const model = await kmeans([[0, 0], [0, 1], [9, 9], [9, 8]], { k: 2 });
 * model.predictOne([8, 8]) === model.labels[2]; // true
 */
export function kmeans(X: MatrixLike | CoverTree | CFTree, options: KMeansOptions): Promise<KMeansModel> {
  return fitPrepared(X, options, fitKMeans);
}

async function fitKMeans(X: MatrixLike | CoverTree | CFTree, options: KMeansOptions): Promise<KMeansModel> {
  const [settings, run] = splitRun(parseOptions('kmeans', options, schema));
  const fitOn = (input: Input, wishes = settings) => chooseAndFit(input, wishes, options.restarts, run);
  if (X instanceof CoverTree) {
    const { metric } = X;
    if (metric === 'manhattan' || metric !== (settings.metric ?? metric)) {
      const wanted = settings.metric ? `'${settings.metric}'` : "'euclidean' or 'cosine'";
      throw new CoppiceError('INCOMPATIBLE', `kmeans needs a tree with the metric ${wanted}, not '${metric}'`);
    }
    return X.hold((tree) => fitOn({ args: { tree }, rows: X.length, cols: X.dimensions }, { ...settings, metric }));
  }
  if (!(X instanceof CFTree)) {
    const matrix = await toMatrix(X, { signal: run.signal });
    return fitOn({ args: { X: matrixArg(matrix) }, rows: matrix.rows, cols: matrix.cols });
  }
  if (settings.weights !== undefined) {
    throw new CoppiceError('INVALID_OPTION', 'A CFTree carries its own weights, so kmeans takes no weights with it');
  }
  if (settings.metric === 'cosine') throw expected("'euclidean'", 'the metric of a CFTree', 'cosine', 'INVALID_OPTION');
  const summary = await X[summarize](run);
  try {
    const { means } = summary;
    return await fitOn({ args: { X: matrixArg(means) }, rows: means.rows, cols: means.cols, summary });
  } finally {
    summary.release?.();
  }
}
