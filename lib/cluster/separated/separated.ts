import { rowCount, type Sample, toRows } from '../../auto/sample.js';
import { chooseBySilhouette } from '../../auto/silhouettes.js';
import { type ClusterCount, countOrAuto, isLeftOpen } from '../../core/choice.js';
import { CoppiceError } from '../../core/errors.js';
import type { Fingerprints } from '../../core/fingerprints.js';
import { type Run, type RunOptions, runJob, runSchema, splitRun } from '../../core/jobs.js';
import type { MatrixLike } from '../../core/matrix.js';
import {
  boolean,
  clusterCount,
  described,
  integer,
  parseOptions,
  type SchemaOf,
  withDefault,
} from '../../core/options.js';
import { fitPrepared } from '../../core/preparation/fitted.js';
import { metricOption } from '../../core/space.js';
import { Dendrogram } from '../hierarchical/dendrogram.js';
import { type LinkageMetric, metric, toInput } from '../hierarchical/input.js';
import { objective, SeparatedModel, type SeparatedObjective } from './model.js';

export interface SeparatedOptions extends RunOptions {
  /** The number of clusters, at least 2. `'auto'` or `{ min, max }` chooses it by the silhouette. */
  k: ClusterCount;
  /** No cluster has fewer rows than this. With 1, the result is single linkage. */
  minSize: number;
  /** What to make large: the least distance between clusters, or their spanning tree. Default `'minSpacing'`. */
  objective?: SeparatedObjective;
  /** For `'mstCost'`: try about log₂ k coarse clusterings instead of k − 1. Default false. */
  fast?: boolean;
  /** The distance of two rows. Default `'euclidean'`, and `'tanimoto'` for fingerprints. */
  metric?: LinkageMetric;
}

/** @internal */
export const schema = {
  k: clusterCount(countOrAuto(integer(2))),
  minSize: described('the fewest rows of a cluster', integer(1)),
  objective: described('what to make large', withDefault(objective, 'minSpacing')),
  fast: described('with mstCost, try fewer coarse clusterings', withDefault(boolean, false)),
  metric: metricOption(metric),
  ...runSchema,
} satisfies SchemaOf<SeparatedOptions>;

/**
 * Finds `k` clusters that lie far apart, none with fewer than `minSize` rows.
 * @example
 * const model = await separated(fps, { k: 10, minSize: 500 });
 * model.minSpacing; // No two rows of different clusters are closer.
 */
export function separated(X: MatrixLike | Fingerprints, options: SeparatedOptions): Promise<SeparatedModel> {
  return fitPrepared(X, options, fitSeparated);
}

async function fitSeparated(X: MatrixLike | Fingerprints, options: SeparatedOptions): Promise<SeparatedModel> {
  const [{ k, minSize, fast, ...settings }, run] = splitRun(parseOptions('separated', options, schema));
  if (fast && settings.objective !== 'mstCost') {
    throw new CoppiceError('INVALID_OPTION', "fast applies only to the objective 'mstCost'");
  }
  if (isLeftOpen(k)) {
    const whole = await toRows(X, run.signal);
    const rows = rowCount(whole);
    const fit = ({ data, size }: Sample, count: number, silent: Run) =>
      fitSeparated(data, {
        ...options,
        k: count,
        minSize: Math.max(1, Math.floor((minSize * size) / rows)),
        ...silent,
      });
    const most = Math.floor(rows / minSize);
    const choice = await chooseBySilhouette(
      whole,
      { method: 'Separated', k, most, seed: 0, metric: settings.metric, fit },
      run,
    );
    return (await fitSeparated(whole, { ...options, ...choice.options })).chosenBy(choice);
  }
  const input = await toInput(X, settings.metric, run.signal);
  if (k * minSize > input.rows) {
    const need = `k × minSize is ${k} × ${minSize} = ${k * minSize}`;
    throw new CoppiceError('INVALID_OPTION', `${need}, but X has only ${input.rows} rows`);
  }
  const args = { ...input.args, k, minSize, objective: fast ? 'mstCostFast' : settings.objective } as const;
  const { merges, ...found } = await runJob('separatedFit', args, run);
  const tree = new Dendrogram(merges);
  return new SeparatedModel({ ...found, tree, minSize, fast, objective: settings.objective, metric: input.metric });
}
