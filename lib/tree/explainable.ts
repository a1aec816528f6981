import { kmeans } from '../cluster/kmeans/index.js';
import type { NativeResult } from '../core/addon.js';
import { isLeftOpen } from '../core/choice.js';
import { expected } from '../core/errors.js';
import { type Run, runJob, splitRun } from '../core/jobs.js';
import { type Matrix, type MatrixLike, matrixArg, toMatrix } from '../core/matrix.js';
import { counted } from '../core/model.js';
import { parseOptions } from '../core/options.js';
import { fitPrepared } from '../core/preparation/fitted.js';
import { chooseTree } from './choose.js';
import { type ExplainableState, ExplainableTreeModel } from './explainable-model.js';
import { type ExplainableTreeOptions, parseTreeOptions, refuse, schema } from './explainable-options.js';
import { searchLambda } from './lambda-search.js';
import { inOwnUnits } from './units.js';

type Settings = Omit<ReturnType<typeof parseTreeOptions>, keyof Run>;
type Fit = NativeResult<'explainableTreeFit'>;

/** The number of clusters, and the centres to start from. K-centers and spacing fit their own reference. */
async function referenceOf(
  matrix: Matrix,
  settings: Settings,
  run: Run,
): Promise<{ k: number; centers?: Matrix<Float64Array> }> {
  const { objective, seed, maxMemory } = settings;
  if (settings.centers) {
    const { data, rows, cols } = await toMatrix(settings.centers, {
      name: 'centers',
      cols: matrix.cols,
      signal: run.signal,
    });
    if (rows === 0) throw refuse('The option centers has no rows');
    if (rows !== (settings.k ?? rows)) throw refuse(`Expected k = ${settings.k} rows in centers but found ${rows}`);
    return { k: rows, centers: { data: new Float64Array(data), rows, cols } };
  }
  const k = settings.k as number;
  if (k > matrix.rows) throw expected(`at most the number of rows, ${matrix.rows},`, 'k', k, 'INVALID_OPTION');
  if (objective === 'kcenters' || objective === 'spacing') return { k };
  return { k, centers: (await kmeans(matrix, { k, seed, maxMemory, ...run })).centers };
}

function shortfall({ centers, nodes, distinctCenters }: Fit, k: number, width: number, settings: Settings): string[] {
  const found = centers.length / width;
  if (found >= k) return [];
  const { method, maxLeaves = k } = settings;
  const causes: string[] = [];
  const distinct = method === 'bisection' ? undefined : distinctCenters;
  if (distinct !== undefined && distinct < k && settings.centers) {
    causes.push(`${counted(k - distinct, 'centre')} repeat${k - distinct === 1 ? 's' : ''} another`);
  }
  if (!method || distinct === undefined || (distinct < k && !settings.centers)) {
    if (found < (distinct ?? k) || causes.length === 0)
      causes.push('X has too few distinct rows, and equal values are never split apart');
  } else if (found < distinct) {
    const isFull = method === 'exkmc' && nodes.left.length + 1 >= 2 * maxLeaves;
    causes.push(`${counted(distinct - found, 'centre')} won no row${isFull ? ` within maxLeaves = ${maxLeaves}` : ''}`);
  }
  return [`The tree has ${counted(found, 'cluster')}, fewer than k = ${k}: ${causes.join(', and ')}`];
}

/**
 * Builds a threshold tree that imitates a clustering around centres, and reports what the simple rules cost.
 * @example
 * const model = await explainableTree([[0, 0], [0, 1], [9, 9], [9, 8]], { k: 2 });
 * console.log(model.price, model.rules().join('\n'));
 */
export function explainableTree(X: MatrixLike, options: ExplainableTreeOptions): Promise<ExplainableTreeModel> {
  return fitPrepared(X, options, chooseAndGrow);
}

async function chooseAndGrow(X: MatrixLike, options: ExplainableTreeOptions): Promise<ExplainableTreeModel> {
  const [{ k, maxLeaves, centers, seed, algorithm, method }, run] = splitRun(
    parseOptions('explainableTree', options, schema),
  );
  if (!isLeftOpen(k) && maxLeaves !== 'auto') return growTree(X, options);
  if (isLeftOpen(k) && centers) throw refuse('The option centers fixes k, so it cannot be chosen');
  const implied: Record<string, 'exkmc'> =
    maxLeaves === 'auto' && !algorithm && !method ? { algorithm: 'exkmc' as const } : {};
  const fixed = { ...options, ...implied };
  parseTreeOptions({ ...fixed, k: k && 1, maxLeaves: maxLeaves && 1 });
  const whole = matrixArg(await toMatrix(X, { signal: run.signal }));
  const count = k ?? (await toMatrix(centers as MatrixLike, { name: 'centers', signal: run.signal })).rows;
  const grow = (data: Matrix, limits: object, silent: Run) => growTree(data, { ...fixed, ...limits, ...silent });
  const rootCost = async (data: Matrix, silent: Run) =>
    (await grow(data, { k: 1, maxLeaves: 1, centers: undefined }, silent)).cost;
  const choice = await chooseTree(
    whole,
    { method: 'Explainable tree', k: count, maxLeaves, seed, grow, rootCost },
    run,
  );
  const chosen = { ...choice.options, ...implied };
  return (await growTree(X, { ...options, ...chosen })).chosenBy({ ...choice, options: chosen });
}

async function growTree(X: MatrixLike, options: ExplainableTreeOptions): Promise<ExplainableTreeModel> {
  const [settings, run] = splitRun(parseTreeOptions(options));
  const { objective, method, maxPrice, maxWaes } = settings;
  const matrix = await toMatrix(X, { signal: run.signal });
  const { k, centers } = await referenceOf(matrix, settings, run);
  const { maxLeaves = k } = settings;
  if (maxLeaves < k && settings.base === 'imm') {
    throw expected(`at least k = ${k}, the leaves of the base 'imm',`, 'maxLeaves', maxLeaves, 'INVALID_OPTION');
  }
  const settleMedians = objective === 'kmedians' && !settings.centers;

  const chosen = {
    ...{ k, objective, algorithm: method },
    ...(method === 'shallow' && { lambda: settings.lambda, maxPrice, maxWaes }),
    ...(method === 'exkmc' && { maxLeaves, base: settings.base }),
    seed: settings.seed,
  };

  const build = async (lambda: number) => {
    const args = { ...settings, X: matrixArg(matrix), k, centers, maxLeaves, lambda, settleMedians };
    const fit = await runJob('explainableTreeFit', args, run);
    const state: ExplainableState = {
      ...fit,
      nodes: await inOwnUnits(fit.nodes, matrix, run.signal),
      width: matrix.cols,
      binary: false,
      columns: matrix.columns,
      objective,
      method,
      lambda: method === 'shallow' ? lambda : undefined,
      warnings: shortfall(fit, k, matrix.cols, settings),
    };
    const model = new ExplainableTreeModel(state, chosen);
    return { state, model, price: model.price, waes: model.waes };
  };
  if (maxPrice === undefined && maxWaes === undefined) return (await build(settings.lambda)).model;
  const { best, warnings } = await searchLambda(build, settings.lambda, { maxPrice, maxWaes });
  return new ExplainableTreeModel({ ...best.state, warnings: [...best.state.warnings, ...warnings] }, chosen);
}
