import { isLeftOpen } from '../../core/choice.js';
import { CoppiceError, expected } from '../../core/errors.js';
import { type Run, runJob, splitRun } from '../../core/jobs.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix, toWeights } from '../../core/matrix.js';
import { requireMemory } from '../../core/memory.js';
import { type Parsed, parseOptions } from '../../core/options.js';
import { fitPrepared } from '../../core/preparation/fitted.js';
import { CFTree } from '../../index/cf-tree/cf-tree.js';
import type { Spread } from '../../index/cf-tree/options.js';
import type { CFOutline } from '../../index/cf-tree/snapshot.js';
import { requireLeaves } from '../../index/cf-tree/snapshot.js';
import { chooseMixture, type MixtureSearch } from './choose-k.js';
import { type Fit, GaussianMixtureModel } from './model.js';
import { covarianceWidth, type GaussianMixtureOptions, schema } from './options.js';
import { startArg } from './start.js';

type Wishes = Omit<Parsed<typeof schema>, keyof Run>;
type Settings = Wishes & { k: number };

interface Input {
  /** The rows, or the leaves' means. */
  points: Matrix;
  /** The leaves' spread, if the input is a tree. */
  spread?: Spread;
  args: { X: Matrix } | { outline: CFOutline };
}

// The fit holds a copy of the points, the k-means start and the result for each, and a few sets of sums.
function requireRoom({ points, spread }: Input, { k, covariance, maxMemory }: Settings): void {
  const BYTES_PER_ROW = 64;
  const SETS_OF_SUMS = 9;
  const forRows = points.data.byteLength + points.rows * BYTES_PER_ROW;
  const forComponents = SETS_OF_SUMS * k * (points.cols + covarianceWidth(covariance, points.cols)) * 8;
  const fewerRows = spread
    ? 'Use a CF-tree with fewer leaves'
    : 'Stream the rows into a CF-tree (CFTree) and fit on that';
  const simpler = forComponents > maxMemory / 2 ? ', and lower k or choose a simpler covariance' : '';
  requireMemory(forRows + forComponents, maxMemory, 'gaussianMixture', `${fewerRows}${simpler}.`);
}

/** The components that are no wider than the regularization makes them, in any column. */
function collapsedComponents({ weights, covariances }: Fit, cols: number, settings: Settings): number[] {
  const width = covarianceWidth(settings.covariance, cols);
  const step = settings.covariance === 'full' ? cols + 1 : 1;
  return Array.from(weights.keys()).filter((c) => {
    for (let j = 0; j < width; j += step) if (covariances[c * width + j] > 2 * settings.regularization) return false;
    return true;
  });
}

function warningsOf(result: Fit & { widened: boolean }, { points, spread }: Input, settings: Settings): string[] {
  const { k, covariance, maxIterations, regularization } = settings;
  const warnings: string[] = [];
  const found = result.weights.length;
  if (found < k) warnings.push(`Only ${found} of the k = ${k} components hold any rows; the others were dropped`);
  const collapsed = collapsedComponents(result, points.cols, settings);
  if (collapsed.length > 0) {
    const which = `${collapsed.length > 1 ? 'Components' : 'Component'} ${collapsed.join(', ')}`;
    warnings.push(`${which} collapsed: the variance is mostly regularization = ${regularization}`);
  }
  if (result.widened)
    warnings.push(`A singular covariance was widened, since regularization = ${regularization} is too small`);
  if (!result.converged) warnings.push(`The likelihood was still changing after maxIterations = ${maxIterations}`);
  if (spread && points.cols > 1 && covarianceWidth(spread, points.cols) < covarianceWidth(covariance, points.cols)) {
    warnings.push(
      `The CF-tree keeps a ${spread} spread, so the ${covariance} covariances miss the shape within leaves`,
    );
  }
  return warnings;
}

async function fit(input: Input, settings: Settings, run: Run): Promise<GaussianMixtureModel> {
  const { init, weights, ...plain } = settings;
  const { k, covariance, restarts } = plain;
  const { rows, cols } = input.points;
  const ofLeaves = input.spread !== undefined;
  if (k > rows)
    throw expected(`at most the number of ${ofLeaves ? 'leaves' : 'rows'}, ${rows},`, 'k', k, 'INVALID_OPTION');
  if (init !== 'kmeans' && restarts > 1) {
    throw expected('1, since init gives the start,', 'restarts', restarts, 'INVALID_OPTION');
  }
  requireRoom(input, settings);
  const start = init === 'kmeans' ? undefined : await startArg(init, { k, cols, covariance }, run.signal);
  const args = { ...plain, ...input.args, start, weights: toWeights(weights, rows) };
  const result = await ('outline' in args ? runJob('mixtureFitTree', args, run) : runJob('mixtureFitRows', args, run));
  const warnings = warningsOf(result, input, settings);
  const { maxMemory, ...decisive } = plain;
  return new GaussianMixtureModel({ ...result, covariance, dimensions: cols, ofLeaves, warnings }, decisive);
}

/** `restarts` is undefined if the caller left it out. */
async function chooseAndFit(input: Input, wishes: Wishes, restarts: number | undefined, run: Run) {
  const { k, seed, covariance, init } = wishes;
  if (!isLeftOpen(k)) return fit(input, { ...wishes, k }, run);
  if (init !== 'kmeans') throw expected('a number, since init gives the start,', 'k', k, 'INVALID_OPTION');
  const { points, spread } = input;
  const attempt: MixtureSearch['fit'] = ({ sample, ...chosen }, silent) =>
    fit(sample ? { points: sample, args: { X: sample } } : input, { ...wishes, ...chosen }, silent);
  const rows = { points, ofLeaves: spread !== undefined, weights: toWeights(wishes.weights, points.rows) };
  const choice = await chooseMixture({ k, restarts, seed, covariance, ...rows, fit: attempt }, run);
  return (await fit(input, { ...wishes, ...choice.options }, run)).chosenBy(choice);
}

/**
 * Fits a mixture of Gaussians by expectation-maximisation. On a `CFTree` it works on a snapshot of the leaves, and
 * `labels` are theirs: `predict` labels rows.
 * @example
 * const model = await gaussianMixture(rows, { k: 3, covariance: 'diagonal' });
 * const { data } = await model.predictProba([[5.1, 3.5, 1.4, 0.2]]);
 */
export function gaussianMixture(
  X: MatrixLike | CFTree,
  options: GaussianMixtureOptions,
): Promise<GaussianMixtureModel> {
  return fitPrepared(X, options, fitMixture);
}

async function fitMixture(X: MatrixLike | CFTree, options: GaussianMixtureOptions): Promise<GaussianMixtureModel> {
  const [settings, run] = splitRun(parseOptions('gaussianMixture', options, schema));
  if (!(X instanceof CFTree)) {
    const points = await toMatrix(X, { signal: run.signal });
    return chooseAndFit({ points, args: { X: matrixArg(points) } }, settings, options.restarts, run);
  }
  if (settings.weights !== undefined) {
    throw new CoppiceError('INVALID_OPTION', 'A CFTree carries its own weights, so gaussianMixture takes none with it');
  }
  const { outline } = await X.capture(run);
  const input = { points: requireLeaves(outline).means, spread: X.spread, args: { outline } };
  return chooseAndFit(input, settings, options.restarts, run);
}
