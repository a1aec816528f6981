import { CoppiceError, expected } from '../../core/errors.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, type RunOptions, runJob, runSchema, splitRun } from '../../core/jobs.js';
import type { Matrix, MatrixLike } from '../../core/matrix.js';
import { described, maxMemory, optional, parseOptions, type SchemaOf, withDefault } from '../../core/options.js';
import { fitPrepared } from '../../core/preparation/fitted.js';
import { metricOption } from '../../core/space.js';
import { CFTree } from '../../index/cf-tree/index.js';
import { Dendrogram } from './dendrogram.js';
import { Hierarchy } from './hierarchy.js';
import { type Input, type LinkageMetric, metric, toInput } from './input.js';
import { algorithm, type Linkage, linkage, plan } from './linkages.js';
import type { CFHierarchicalModel } from './model.js';

export interface HierarchicalOptions extends RunOptions {
  /** The distance of two clusters. Default `'ward'`, and `'average'` if the metric is not Euclidean. */
  linkage?: Linkage;
  /** The distance of two rows. Default `'euclidean'`, and `'tanimoto'` for fingerprints. */
  metric?: LinkageMetric;
  /**
   * How the next merge is found. `'auto'` takes the one that is valid and usually faster. The nearest-neighbour
   * `'chain'` is not valid for centroid and median. Single linkage always comes from a minimum spanning tree.
   */
  algorithm?: 'auto' | 'anderberg' | 'chain';
  /** Refuses a job that could need more bytes than this. Default: half of the machine's memory. */
  maxMemory?: number;
}

/** @internal */
export const schema = {
  linkage: described('the distance of two clusters (D0 to D4 and radius need `maxLeaves`)', optional(linkage), {
    fallbackWords: 'ward, and average for molecules',
  }),
  metric: metricOption(metric),
  algorithm: described('how the next merge is found', withDefault(algorithm, 'auto')),
  maxMemory,
  ...runSchema,
} satisfies SchemaOf<HierarchicalOptions>;

type Source = Input & { means?: Matrix<Float64Array> };

async function leavesOf(tree: CFTree, wanted: LinkageMetric | undefined, run: Run): Promise<Source> {
  if (wanted && wanted !== 'euclidean')
    throw expected("'euclidean'", 'the metric of a CFTree', wanted, 'INVALID_OPTION');
  const { weights, means, deviations } = (await tree.capture(run)).outline.leaves;
  if (means.rows === 0) throw new CoppiceError('INVALID_INPUT', 'The CFTree has no rows');
  const radii = deviations.map((deviation, leaf) => Math.sqrt(deviation / weights[leaf]));
  return {
    args: { X: means, norm: 'euclidean', weights, radii },
    rows: means.rows,
    cols: means.cols,
    metric: 'euclidean',
    means,
  };
}

/**
 * Agglomerative clustering: merges the two closest clusters until one is left. On a CF-tree it merges the leaves, with
 * their weights and spreads, as they are at the time of the call.
 * @example
 * const hierarchy = await hierarchical(X, { linkage: 'ward' });
 * const { labels } = hierarchy.cut({ k: 3 });
 */
export function hierarchical(X: CFTree, options?: HierarchicalOptions): Promise<Hierarchy<CFHierarchicalModel>>;
export function hierarchical(X: MatrixLike | Fingerprints | CFTree, options?: HierarchicalOptions): Promise<Hierarchy>;
export function hierarchical(X: MatrixLike | Fingerprints | CFTree, options?: HierarchicalOptions): Promise<Hierarchy> {
  return fitPrepared(X, options, agglomerate);
}

async function agglomerate(X: MatrixLike | Fingerprints | CFTree, options?: HierarchicalOptions): Promise<Hierarchy> {
  const [settings, run] = splitRun(parseOptions('hierarchical', options, schema));
  const onTree = X instanceof CFTree;
  const source: Source = await (onTree ? leavesOf(X, settings.metric, run) : toInput(X, settings.metric, run.signal));
  const { rows, cols, means } = source;
  const chosen = {
    linkage: settings.linkage ?? (source.metric === 'euclidean' ? 'ward' : 'average'),
    metric: source.metric,
    algorithm: settings.algorithm,
  };
  const steps = plan({ ...chosen, rows, cols, onTree });
  const args = { ...source.args, ...steps, maxMemory: settings.maxMemory };
  const { merges } = await runJob('hierarchicalFit', args, run);
  return new Hierarchy({ ...chosen, tree: new Dendrogram(merges), means });
}
